"""Watches each truck against its zone."""
