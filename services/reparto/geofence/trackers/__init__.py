"""Receives pings in trackers' own formats, and maps devices to trucks."""
