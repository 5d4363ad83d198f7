"""The workload of a finished plan's territories, and moving customers between them."""
