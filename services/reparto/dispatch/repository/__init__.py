"""Reads and writes dispatch's tables."""
