"""Plays an order system and a fleet of trackers against a running server."""
