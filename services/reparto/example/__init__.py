"""Made-up months of a food distributor, at the scale of the paper's Table 2."""

from reparto.example.folders import write_example

__all__ = ["write_example"]
