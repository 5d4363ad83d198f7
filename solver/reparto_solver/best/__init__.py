"""The default search: anneal a fixed fleet, with lateness and overload allowed at a price."""
