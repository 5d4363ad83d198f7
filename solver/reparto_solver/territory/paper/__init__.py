"""The heuristic of Lespay and Suchan (arXiv:2012.10506, section 4)."""
