"""The rules that each ping goes through, compiled by numba. Distances are in km, and times in seconds since 1970."""
