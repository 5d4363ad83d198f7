"""Takes secrets out of text that is about to be logged or printed, whichever library wrote it."""

import os
import re
from collections.abc import Iterator
from urllib.parse import unquote

from reparto.model.messages import CodedText

MASK = "***"
SHORTEST_SECRET = 4  # masking anything shorter would garble the message and hide nothing

_SECRET_NAME = re.compile(r"PGPASSWORD|REPARTO_\w*(PASSWORD|SECRET|TOKEN)")
_PATTERNS = [
    re.compile(r"(://[^\s:/]*:)\S+(?=@)"),
    re.compile(r"""(password['"]?\s*=\s*|password['"]:\s*)('[^']*'|"[^"]*"|[^\s&]+)""", re.IGNORECASE),
    re.compile(r"\b(rpt_|whsec_)[\w+/=-]{20,}"),
]


def redact(text: str) -> str:
    """Masks anything that looks like a secret, and any occurrence of the secrets in this process's settings.

    A coded message keeps its code, and its parameters are masked too.
    """
    if isinstance(text, CodedText):
        params = {name: _redact_parameter(value) for name, value in text.params.items()}
        return CodedText(redact(str(text)), text.code, params)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{MASK}", text)
    for secret in sorted(set(_configured_secrets()), key=len, reverse=True):
        if len(secret) >= SHORTEST_SECRET:
            text = text.replace(secret, MASK)
    return text


def _redact_parameter(value: object) -> object:
    if isinstance(value, list):
        return [_redact_parameter(item) for item in value]
    return redact(value) if isinstance(value, str) else value


def _configured_secrets() -> Iterator[str]:
    for name, value in os.environ.items():
        if _SECRET_NAME.fullmatch(name.upper()):
            yield value
        elif name.upper().startswith("REPARTO_"):
            for password in re.findall(r"://[^:/]*:(.+)@", value) + re.findall(r"password=([^&]+)", value):
                # A password with an unescaped @ or / is cut there, and its rest turns up as a host or a port.
                yield from (password, unquote(password), *re.split("[@/:]", password))
