"""How a day's routes and progress become figures."""
