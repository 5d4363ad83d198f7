"""Remembers how each shape of table was read, so that the console can offer the same settings for the next file."""
