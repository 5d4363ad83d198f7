"""The accuracy and the speed of the geofence engine."""
