"""Runs the geofence's rules on the database, with one transaction for each batch."""
