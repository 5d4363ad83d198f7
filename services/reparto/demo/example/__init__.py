"""Invented months of a food distributor, at the scale of the paper's Table 2."""
