"""A broker and a database on loopback, without Docker, for development, tests and benchmarks."""
