"""Territory design: dividing cells among trucks so that every route of every day is feasible."""
