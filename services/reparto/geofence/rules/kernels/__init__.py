"""The numba kernels that process each ping. Distances are in km, and times in seconds since 1970."""
