"""Stores the familiar roads and places, which are learned from the tracks, and shows and erases them."""
