"""Plan folders, and published plans with their versions."""
