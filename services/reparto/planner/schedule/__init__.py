"""The planner as a service: a full plan monthly and a warm one nightly, from the stored orders."""
