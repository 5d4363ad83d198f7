"""Publishes plans and manages their versions."""
