"""Turns GPS pings into alerts."""
