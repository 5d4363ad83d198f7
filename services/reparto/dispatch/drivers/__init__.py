"""Drivers' links, and the route and the taps of the page that they open."""
