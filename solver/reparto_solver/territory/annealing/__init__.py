"""The default method, `best`: simulated annealing of a fixed fleet, with penalties for time warp and overload."""
