"""Judges the assignment that a company uses today, alone or beside a plan."""
