"""Runs the trackers' rules on the database."""
