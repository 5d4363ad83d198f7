"""Turns orders into each day's routes."""
