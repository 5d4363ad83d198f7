"""The formats in which trackers send their fixes."""
