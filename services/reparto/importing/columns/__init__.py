"""Declares the columns of each table, and maps a file's headers to them."""
