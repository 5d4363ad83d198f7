"""The HTTP routes of published plans."""
