"""Reads results, and keeps the stored summaries up to date."""
