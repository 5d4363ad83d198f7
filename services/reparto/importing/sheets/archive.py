"""The size checks of an .xlsx file, which is a zip archive of XML parts.

openpyxl has no limits of its own, so it is given only the bytes that have passed these.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from reparto.importing.limits import MAX_UNPACKED_BYTES
from reparto.importing.problems import UnreadableError
from reparto.model.messages import Template

DAMAGED = Template(
    "file.workbook.damaged", "the workbook is damaged; open it in a spreadsheet and save it again, or save it as CSV"
)
_TOO_MANY_PARTS = Template(
    "file.workbook.too_many_parts", "the workbook has more than {limit:,} parts; save the table as CSV"
)
_TOO_LARGE = Template(
    "file.workbook.too_large", "the workbook unpacks to more than {megabytes} MB; export fewer columns, or split it"
)
_TOO_MANY_ELEMENTS = Template(
    "file.workbook.too_many_elements", "the workbook holds too much; export fewer columns, or split it"
)
_ENTITIES = Template(
    "file.workbook.entities", "the workbook declares XML entities, which no spreadsheet does; save it again"
)

_CHUNK_BYTES = 1 << 16
_MAX_PARTS = 5_000
_MAX_TAGS = 24_000_000  # as many as real sheets of the largest size have
_MAX_MERGES = 1_000_000
_MAX_RECORDS = 2_000_000
_MAX_NODES_HELD = 500_000  # elements and attributes; the widest row that Excel allows has about 100,000
_MAX_DEPTH, _MAX_NAMES, _MAX_BYTES_BETWEEN_TAGS = 64, 2_000, 1_000_000
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})""")
_STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_USUAL_NAMESPACE = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"


@dataclass
class PartScan:
    """What a search of a part's bytes finds, without parsing it."""

    filled_rows: int = 0
    merges: list[tuple[str, int, int]] = field(default_factory=list)
    """The column's letters, the first line and the last. A sheet lists them only after its rows."""


class CheckedArchive:
    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > _MAX_PARTS:
            raise UnreadableError(_TOO_MANY_PARTS(limit=_MAX_PARTS))
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        # zipfile returns no more than a member's declared size, and inflates only these two methods in small steps.
        self.unpacked_bytes = sum(member.file_size for member in members)
        if self.unpacked_bytes > MAX_UNPACKED_BYTES:
            raise UnreadableError(_TOO_LARGE(megabytes=MAX_UNPACKED_BYTES // 10**6))
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise UnreadableError(DAMAGED())
        self._members = {_key(member.filename): member for member in members}
        self._tags = 0
        self._scans: dict[str, PartScan] = {}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._members

    def scan(self, part: str) -> PartScan:
        if (key := _key(part)) not in self._scans:
            scan, rest = PartScan(), b""
            for chunk in self._chunks(part):
                self._tags += chunk.count(b"<")
                if self._tags > _MAX_TAGS or len(scan.merges) > _MAX_MERGES:
                    raise UnreadableError(_TOO_MANY_ELEMENTS())
                scan.filled_rows += sum(b"</v>" in row or b"</t>" in row for row in chunk.split(b"</row>")[:-1])
                whole, _, rest = (rest[:200] + chunk).rpartition(b"<")
                scan.merges += [(column.decode(), int(top), int(end)) for column, top, end in _MERGE.findall(whole)]
            self._scans[key] = scan
        return self._scans[key]

    def open(self, part: str, record_tag: str = "") -> "CheckedPart":
        """`record_tag` names the elements that the caller frees once it has read them, such as `row`."""
        self.scan(part)
        return CheckedPart(self._chunks(part), record_tag)

    def read(self, part: str) -> bytes:
        return b"".join(iter(self.open(part).read, b""))

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self._members[_key(part)]) as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk


class CheckedPart:
    """A file object that parses each chunk of XML before returning it, to bound the tree that its reader builds."""

    def __init__(self, chunks: Iterator[bytes], record_tag: str) -> None:
        self._chunks, self._record_tag = chunks, record_tag
        self._bytes_read = self._last_tag_at = self._nodes_held = self._records = 0
        self._held_before_open: list[int] = []
        self._names: dict[str, str] = {}
        self._parser = expat.ParserCreate(intern=self._names)
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.StartDoctypeDeclHandler = _refuse_entities

    def read(self, _size: int = -1, /) -> bytes:
        """Return the next chunk, whatever size is asked for."""
        chunk, held = next(self._chunks, b""), (self._nodes_held, self._records)
        if not self._bytes_read:  # openpyxl knows only the usual namespace, and not that of "Strict Open XML"
            chunk = chunk.replace(_STRICT_NAMESPACE, _USUAL_NAMESPACE)
        self._parser.Parse(chunk, False)
        self._bytes_read += len(chunk)
        if held != (self._nodes_held, self._records):
            self._last_tag_at = self._bytes_read
        if (
            len(self._held_before_open) > _MAX_DEPTH
            or len(self._names) > _MAX_NAMES
            or self._bytes_read - self._last_tag_at > _MAX_BYTES_BETWEEN_TAGS
        ):
            raise UnreadableError(DAMAGED())
        if self._nodes_held > _MAX_NODES_HELD or self._records > _MAX_RECORDS:
            raise UnreadableError(_TOO_MANY_ELEMENTS())
        return chunk

    def _start(self, _name: str, attributes: dict[str, str]) -> None:
        self._held_before_open.append(self._nodes_held)
        self._nodes_held += 1 + len(attributes)

    def _end(self, name: str) -> None:
        held_before = self._held_before_open.pop()
        if name == self._record_tag or (":" in name and name.rpartition(":")[2] == self._record_tag):
            self._nodes_held = held_before
            self._records += 1


def _key(part: str) -> str:
    """Some programs write a part's name with another case, or with backslashes."""
    return part.replace("\\", "/").lstrip("/").lower()


def _refuse_entities(*_: object) -> None:
    raise UnreadableError(_ENTITIES())
