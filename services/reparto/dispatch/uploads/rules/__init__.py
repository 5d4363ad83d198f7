"""The rules for files of orders."""
