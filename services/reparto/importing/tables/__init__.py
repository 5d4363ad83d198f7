"""Reads each type of table: customers, orders, travel times, pins and assignments."""
