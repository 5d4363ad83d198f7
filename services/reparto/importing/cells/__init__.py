"""Parses the text of cells. A parser raises a ValueError with a coded message that gives the cause and the cure.

A number or a date that could be read in two ways is read in the same way throughout its column.
"""
