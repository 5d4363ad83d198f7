"""Delivery territories, daily routes and hijack alerts."""
