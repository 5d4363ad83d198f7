"""Runs dispatch's rules on the database, with one transaction for each batch."""
