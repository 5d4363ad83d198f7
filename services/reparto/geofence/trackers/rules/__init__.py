"""The formats in which trackers send pings, and the rules for devices. They use no database."""
