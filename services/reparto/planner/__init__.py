"""Plans territories, on request or on a schedule, and evaluates plans."""
