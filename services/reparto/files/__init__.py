"""Reads months, and writes and reads plan folders."""
