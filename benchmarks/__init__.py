"""Measurements of speed and quality. `make bench NAME=list` names them."""
