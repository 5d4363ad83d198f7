"""Simulates an order system and a fleet's GPS trackers, and sends their messages to a running server."""
