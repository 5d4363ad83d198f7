"""The text that is stored when a scheduled run or a draft's search fails."""

from reparto.platform.redaction import redact


def without_secrets(message: str) -> str:
    """A message that held a secret loses its code, because its parameters would hold the secret too."""
    redacted = redact(message)
    return message if redacted == message else redacted
