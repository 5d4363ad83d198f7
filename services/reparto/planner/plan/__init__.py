"""Plans territories from a month of orders."""
