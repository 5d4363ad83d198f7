"""What all compiled code shares: the numba decorators, the array types and the random number generator."""
