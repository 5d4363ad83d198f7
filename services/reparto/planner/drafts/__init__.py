"""From an uploaded month to a published plan."""
