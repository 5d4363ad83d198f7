"""Decides when a run is due, and whether its plan replaces the live one."""
