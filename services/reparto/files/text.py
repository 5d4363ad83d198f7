"""From a file's bytes to its text."""

import codecs
from pathlib import Path

from reparto.files.problems import Problems

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, problems: Problems) -> str | None:
    """The text of a UTF-8 file, or None once `problems` has the reason why there is none."""
    try:
        data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    except FileNotFoundError:
        problems.errors.add(path, None, "the file is missing; add it, or check its name")
        return None
    except OSError as error:
        problems.errors.add(path, None, f"the file cannot be read: {error.strerror}")
        return None

    line = None
    if data.startswith(_WORKBOOK_MARKS):
        cause = "the file is a workbook or an archive, not text; save it as CSV UTF-8"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data:
        cause = "the file is UTF-16 or not text at all; save it as UTF-8"
    elif not data.strip():
        cause = "the file is empty; export it again"
    else:
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            line = len(data[: error.start + 1].splitlines())
            cause = f"byte 0x{data[error.start]:02X} is not UTF-8; save the file with the encoding UTF-8"
    problems.errors.add(path, line, cause)
    return None
