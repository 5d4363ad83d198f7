"""Evaluates the assignment that a company uses today, alone or in comparison with a plan."""
