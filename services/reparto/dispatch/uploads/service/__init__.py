"""The transactions on placed files."""
