"""The HTTP API. It checks and passes on messages, and has no rule of its own."""
