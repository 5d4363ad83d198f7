"""Reads, writes and suggests `depot.toml`."""
