"""Reads a file's bytes, and decodes them as text."""

import codecs
import re
import unicodedata
from pathlib import Path

from reparto.importing.limits import MAX_BYTES
from reparto.importing.problems import FileProblems, UnreadableError, quoted, system_error
from reparto.model.messages import Template

EMPTY_FILE = Template("file.empty", "the file is empty; export it again")
_NO_FILE = Template("file.missing", "the file is missing; add it, or check its name")
_CANNOT_READ = Template("file.unreadable", "the file cannot be read: {cause}")
_TOO_LARGE = Template("file.too_large", "the file is larger than {megabytes} MB; export fewer columns, or split it")
_NOT_TEXT = Template("file.not_text", "the file is neither text nor an Excel workbook; save it as .xlsx or CSV")
_BAD_BYTE = Template("file.bad_byte", "byte {byte} is not {encoding}; save the file with the encoding UTF-8")
_MIXED_ENCODINGS = Template(
    "file.mixed_encodings", "{word} is not UTF-8, though other text here is; type it again, and save as UTF-8"
)
_UNKNOWN_ENCODING = Template("file.unknown_encoding", "the encoding is not UTF-8, and Windows-1252 would give {word}")
_READ_AS_WESTERN = Template("file.read_as_windows_1252", "read as Windows-1252, which gives {word}")

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1252", "cp850", "mac-roman", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "big5")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Other code pages, read as Windows-1252, give runs of accented letters, and symbols inside words.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|[\xc0-\xff]{3}"
    rb"|[A-Za-z][\x82\x83\x86-\x89\x8e\xa1-\xa5]|[a-z][\x96\x97][a-z]"
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e"


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            data = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except FileNotFoundError:
        raise UnreadableError(_NO_FILE()) from None
    except OSError as error:
        raise UnreadableError(_CANNOT_READ(cause=system_error(error))) from None
    if max(size, len(data)) > MAX_BYTES:
        raise UnreadableError(_TOO_LARGE(megabytes=MAX_BYTES // 10**6))
    return data


def read_utf8(path: Path, problems: FileProblems) -> str | None:
    """Return the text of a file that Reparto wrote. If it cannot be read, report why and return None."""
    try:
        if text := _decode_as(read_bytes(path), "utf-8-sig"):
            return text
        raise UnreadableError(EMPTY_FILE())
    except UnreadableError as error:
        problems.errors.add_unreadable(path, error)
        return None


def decode(data: bytes, code_page: str | None) -> tuple[str, str | None]:
    """Return normalised text, and a note if its encoding was assumed. `code_page` is for text that is not Unicode."""
    note = None
    if encoding := _marked_encoding(data):
        text = _decode_as(data, encoding)
    elif len(_CONTROL.findall(data[:4096].decode("latin-1"))) > 4 or data.startswith(b"%PDF"):
        raise UnreadableError(_NOT_TEXT())
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError as error:
            note = None if code_page else _check_western(data, error.start)
            text = _decode_as(data, code_page or "cp1252")
    text = normalize_text(text).removesuffix("\x1a")  # DOS marks the end of a file with this character
    if not text or text.isspace():
        raise UnreadableError(EMPTY_FILE())
    return text, note


def normalize_text(text: str) -> str:
    """Make texts that look the same equal, by unifying accents and spaces and by removing invisible characters."""
    text = text.replace("\0", " ")
    if text.isascii():
        return text
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").replace("\u202f", " "))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if not min(even, odd) and 3 * max(even, odd) > len(data[:200]):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        name = encoding.removesuffix("-sig").upper()
        message = _BAD_BYTE(byte=f"0x{error.object[error.start]:02X}", encoding=name)
        raise UnreadableError(message, _line_at(error.object, error.start)) from None


def _check_western(data: bytes, first: int) -> str:
    """Check that `data` can be Windows-1252, and return a note that says so. `first` is its first non-UTF-8 byte."""
    is_mixed = _UTF8_LETTER.search(data)
    if is_mixed and data[max(first - 1, 0) : first].isascii() and data[first + 1 : first + 2].isascii():
        message = _MIXED_ENCODINGS(word=_word_at(data, first))
        raise UnreadableError(message, _line_at(data, first))
    if odd := _NOT_WESTERN.search(data, max(first - 1, 0)) or is_mixed:
        cause = _UNKNOWN_ENCODING(word=_word_at(data, odd.start()))
        raise UnreadableError(cause, _line_at(data, odd.start()), "files.encoding", _CODE_PAGES)
    return _READ_AS_WESTERN(word=_word_at(data, first))


def _word_at(data: bytes, offset: int) -> str:
    before = re.split(rb'[\s,;|"]', data[max(offset - 20, 0) : offset])[-1]
    after = re.split(rb'[\s,;|"]', data[offset : offset + 20])[0]
    return quoted((before + after).decode("cp1252", "replace"))


def _line_at(data: bytes, offset: int) -> int:
    return 1 + max(data.count(b"\n", 0, offset), data.count(b"\r", 0, offset))
