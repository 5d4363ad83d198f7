"""The territory search: arrays in, arrays out."""
