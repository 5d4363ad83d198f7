"""The geofence's HTTP routes."""
