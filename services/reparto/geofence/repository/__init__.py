"""Reads and writes the geofence's tables."""
