"""Drafts take an uploaded month through checking and a search to a published plan."""
