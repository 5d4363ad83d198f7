"""The routing and territory algorithms. They take arrays and return arrays, and use no files, clock or database."""
