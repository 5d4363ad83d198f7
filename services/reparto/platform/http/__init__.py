"""What all HTTP routes share: access checks, size limits and error replies."""
