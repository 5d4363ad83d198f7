"""Groups alerts into incidents, which people acknowledge and resolve."""
