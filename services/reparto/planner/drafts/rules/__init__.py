"""The rules for drafts and their searches."""
