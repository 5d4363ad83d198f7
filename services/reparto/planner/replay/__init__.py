"""Dispatches a month under a plan, with no database and no server."""
