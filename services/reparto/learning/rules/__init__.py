"""Pure rules: stay points, their stops, and what they suggest."""
