"""All depots on one page, with their problems first."""
