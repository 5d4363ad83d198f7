"""The planner service: it plans from the stored orders, from scratch each month and with a warm start each night."""
