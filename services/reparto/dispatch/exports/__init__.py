"""A day's routes, or a plan, as files to download."""
