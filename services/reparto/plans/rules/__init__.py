"""The rules about a plan's versions."""
