"""The geofence's rules, which check each truck against its zone. They use no database."""
