"""The transactions of learning."""
