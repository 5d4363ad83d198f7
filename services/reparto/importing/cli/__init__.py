"""The commands that examine a user's files."""
