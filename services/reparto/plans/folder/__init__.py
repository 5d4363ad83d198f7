"""Writes and reads plan folders."""
