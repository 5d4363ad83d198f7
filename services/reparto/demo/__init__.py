"""Example months, and a simulator of orders and pings."""
