"""Fetches road times and geometry from an OSRM server."""
