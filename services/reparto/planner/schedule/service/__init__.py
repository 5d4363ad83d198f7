"""Carries out the scheduled runs, and records them."""
