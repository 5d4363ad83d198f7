"""Infrastructure that every capability uses. It holds no business rule."""
