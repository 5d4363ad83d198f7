"""Stores drafts, checks their files and runs their searches."""
