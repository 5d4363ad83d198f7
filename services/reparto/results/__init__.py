"""What the days came to: planned against actual."""
