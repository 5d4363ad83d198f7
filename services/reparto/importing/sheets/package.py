"""The zipped XML of an .xlsx file, read as a stream so that no content can fill the memory."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from reparto.importing.limits import MOST_UNPACKED_BYTES, SPLIT_IT
from reparto.importing.problems import UnreadableError

DAMAGED = "the workbook is damaged; open it in a spreadsheet and save it again, or save it as CSV"
Element = tuple[str, dict[str, str], str]
"""A name without its prefix, the attributes, and the text of an element that holds no other."""

_CHUNK = 1 << 16
_MOST_PARTS = 5_000
_MOST_TAGS = 24_000_000  # as many as real sheets of the largest size have
_MOST_MERGES = 1_000_000
_DEEPEST, _MOST_NAMES, _LONGEST_TEXT = 64, 2_000, 1_000_000
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})""")


@dataclass
class Outline:
    """What a quick look at a sheet's bytes shows."""

    filled_rows: int = 0
    merges: list[tuple[bytes, int, int]] = field(default_factory=list)
    """The column's letters, the first line and the last. A sheet lists them only after its rows."""


class Package:
    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise UnreadableError(f"the workbook has more than {_MOST_PARTS:,} parts; save the table as CSV")
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        members = self._archive.infolist()
        # zipfile gives no more than a member's declared size, and inflates only these two methods in small steps.
        self.size = sum(member.file_size for member in members)
        if self.size > MOST_UNPACKED_BYTES:
            raise UnreadableError(f"the workbook unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB; {SPLIT_IT}")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise UnreadableError(DAMAGED)
        self._members = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in members}
        self._tags = 0
        self._outlines: dict[str, Outline] = {}

    def __contains__(self, part: str) -> bool:
        return part in self._members

    def outline(self, part: str) -> Outline:
        if part not in self._outlines:
            outline, rest = Outline(), b""
            for chunk in self._chunks(part):
                self._tags += chunk.count(b"<")
                if self._tags > _MOST_TAGS or len(outline.merges) > _MOST_MERGES:
                    raise UnreadableError(f"the workbook holds too much; {SPLIT_IT}")
                outline.filled_rows += sum(b"</v>" in row or b"</t>" in row for row in chunk.split(b"</row>")[:-1])
                whole, _, rest = (rest[:200] + chunk).rpartition(b"<")
                outline.merges += [(column, int(top), int(end)) for column, top, end in _MERGE.findall(whole)]
            self._outlines[part] = outline
        return self._outlines[part]

    def elements(self, part: str) -> Iterator[Element]:
        """Each element as it ends, so after those inside it."""
        self.outline(part)
        ended: list[Element] = []
        opened: list[dict[str, str]] = []
        pieces: list[str] = []

        def start(_: str, attributes: dict[str, str]) -> None:
            opened.append(attributes)
            pieces.clear()

        def end(name: str) -> None:
            ended.append((name.rpartition(":")[2] if ":" in name else name, opened.pop(), "".join(pieces)))
            pieces.clear()

        names: dict[str, str] = {}
        parser = expat.ParserCreate(intern=names)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        fed = 0
        for chunk in self._chunks(part):
            parser.Parse(chunk, False)
            fed += len(chunk)
            unfinished = max(fed - parser.CurrentByteIndex, sum(map(len, pieces)))
            if len(opened) > _DEEPEST or len(names) > _MOST_NAMES or unfinished > _LONGEST_TEXT:
                raise UnreadableError(DAMAGED)
            yield from ended
            ended.clear()
        parser.Parse(b"", True)
        yield from ended

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._archive.open(self._members[part]) as file:
            while chunk := file.read(_CHUNK):
                yield chunk


def _refuse_entities(*_: object) -> None:
    raise UnreadableError("the workbook declares XML entities, which no spreadsheet does; save it again")
