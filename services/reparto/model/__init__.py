"""The vocabulary that every capability shares."""
