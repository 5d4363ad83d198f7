"""Suggests the service times and positions that tracks show."""
