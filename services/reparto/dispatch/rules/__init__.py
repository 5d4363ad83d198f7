"""Decides which truck serves each order, and keeps the routes of each day."""
