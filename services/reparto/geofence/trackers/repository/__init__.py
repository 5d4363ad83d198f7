"""Reads and writes the trackers' tables."""
