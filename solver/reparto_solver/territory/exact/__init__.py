"""The paper's mixed-integer model, which proves a fleet to be the smallest."""
