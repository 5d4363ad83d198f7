"""Runs recorded pings through the geofence on their own clock, with no database and no server."""
