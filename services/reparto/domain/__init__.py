"""Orders, stops and routes, and the rules about them that the planner and dispatch share."""
