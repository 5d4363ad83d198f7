"""The activity log: who changed what, and when."""
