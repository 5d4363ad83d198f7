"""Reads users' tables and settings: customers, orders, travel times, pins and assignments."""
