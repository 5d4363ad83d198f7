"""The parts of `benchmarks.streaming`."""
