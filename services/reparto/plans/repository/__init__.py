"""Reads and writes the tables of published plans."""
