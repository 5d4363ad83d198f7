"""The route representation, and the evaluator that times routes, checks them and finds insertions."""
