"""Puts the capabilities together, and runs them as a server, a worker or a command."""
