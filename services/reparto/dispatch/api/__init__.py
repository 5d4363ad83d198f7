"""Dispatch's HTTP routes."""
