"""Road times between the depot and its customers, from OSRM or from the user's matrix."""

import copy
import hashlib
import io
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reparto_schemas.plan import Customer

OSRM, MATRIX = "osrm", "matrix"
# A cell is two bytes: whole seconds, up to 18 hours, or one of these.
UNKNOWN, NO_ROAD = 65_534, 65_535
STRIP_PLACES = 500
_HEADROOM = 16  # places
_FAR = -1
_ONE_REGION = np.ones((1, 1), bool)
_EXTENDING = threading.Lock()

Cell = TypeVar("Cell", bound=np.generic)
Rows = NDArray[np.int64]
RoadTimes = NDArray[np.uint16]
PlaceKey = tuple[str, float, float]
"""A customer's id, lat and lon. OSRM's times apply to any customer at the position, so their keys have no id."""


class RoadStrip(NamedTuple):
    """The rows and columns that new places of one region add to a table. A table is fetched and stored in strips."""

    keys: list[PlaceKey]
    snap_km: NDArray[np.float64]
    out: RoadTimes
    """From the new places to the earlier ones that are near, and to themselves."""
    back: RoadTimes
    """From those earlier places to the new ones."""
    first: int = 0
    """The number of earlier places."""
    region: int = 0
    near: NDArray[np.bool_] = _ONE_REGION
    """In a table's first strip, which regions are near to each other."""

    def to_bytes(self) -> bytes:
        file, parts = io.BytesIO(), self._asdict()
        keys = parts.pop("keys")
        np.savez(file, ids=[key[0] for key in keys], places=[key[1:] for key in keys], **parts)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, body: bytes) -> Self:
        with np.load(io.BytesIO(body), allow_pickle=False) as parts:
            keys = [(id_, *place) for id_, place in zip(parts["ids"].tolist(), parts["places"].tolist(), strict=True)]
            back = parts["back"]
            strip = cls(keys, parts["snap_km"], parts["out"], back, len(back))
            if "region" not in parts:  # folder format 1 has full tables only
                return strip
            return strip._replace(first=int(parts["first"]), region=int(parts["region"]), near=parts["near"])


class Roads:
    """A table whose first place is the depot. It is immutable: extending it makes a new object that shares memory.

    Each region has a block of times, from its places to those of the near regions. A small table is one region. In a
    large one, region 0 is the depot and the hubs, and row `n` is the hub of region `n`. The time to a place that is
    not near is that of the way past the start's hub, so it is never too short.

    Tables of one `id` agree on the places that they share.
    """

    def __init__(self, id_: str) -> None:
        self.id, self.count = id_, 0
        self.from_osrm = id_.startswith(OSRM)
        self._rows: dict[PlaceKey, int] = {}
        self._keys: list[PlaceKey] = []
        self._snap_km: list[float] = []
        self._near = _ONE_REGION
        self._region, self._block_row = np.zeros((2, 0), np.intp)
        self._blocks: list[RoadTimes] = []
        self._block_column = np.empty((1, 0), np.int32)  # by region and place, or _FAR

    @property
    def hubs(self) -> int:
        return len(self._near) - 1

    @property
    def size(self) -> int:
        """How many times the table has."""
        sizes = np.bincount(self._region, minlength=len(self._near))
        return int(sizes @ self._near @ sizes)

    @property
    def cells(self) -> RoadTimes:
        """The times from every place to every other, which for a large table take much memory."""
        return self.between(np.arange(self.count), np.arange(self.count))

    def places(self) -> list[tuple[float, float]]:
        return list(map(self.place, range(self.count)))

    def place(self, row: int) -> tuple[float, float]:
        return self._keys[row][1:]

    def key(self, customer: Customer) -> PlaceKey:
        """The customer must have coordinates."""
        return "" if self.from_osrm else customer.customer_id, customer.lat or 0.0, customer.lon or 0.0

    def row(self, key: PlaceKey) -> int:
        """Returns -1 if the place is not in the table."""
        row = self._rows.get(key, -1)
        return row if row < self.count else -1

    def rows(self, customers: Iterable[Customer]) -> Rows:
        """Returns the depot's row, and then each customer's."""
        return np.array([0 if self.count else -1, *(self.row(self.key(customer)) for customer in customers)])

    def rows_near(self, region: int) -> Rows:
        return np.flatnonzero(self._near[region][self._region])

    def by_region(self, rows: Rows) -> Iterator[tuple[int, Rows, Rows]]:
        """Yields a region, the indices in `rows` of some of its places, and the indices of all that are near to them.

        A place that is not in the table counts as one of region 0.
        """
        regions = np.r_[self._region, 0][rows]
        for region in np.unique(regions).tolist():
            own, near = np.flatnonzero(regions == region), np.flatnonzero(self._near[region][regions])
            for first in range(0, len(own), STRIP_PLACES):
                yield region, own[first : first + STRIP_PLACES], near

    def between(self, starts: Rows, ends: Rows) -> RoadTimes:
        """Returns the times from each of `starts` to each of `ends`."""
        if not self.count:
            return np.full((len(starts), len(ends)), UNKNOWN, np.uint16)
        if self.hubs:
            cells, regions = np.empty((len(starts), len(ends)), np.uint16), self._region[starts]
            for region in np.unique(regions).tolist():
                cells[regions == region] = self._from_region(region, starts[regions == region], ends)
        else:
            cells = self._blocks[0][starts].take(ends, axis=1)
        cells[starts < 0] = cells[:, ends < 0] = UNKNOWN
        return cells

    def _from_region(self, region: int, starts: Rows, ends: Rows) -> RoadTimes:
        block, columns = self._blocks[region][self._block_row[starts]], self._block_column[region, ends.clip(0)]
        cells, is_far = block.take(columns, axis=1), columns == _FAR
        to_hub = block[:, self._block_column[region, region], None].astype(np.int32)
        cells[:, is_far] = as_road_times(to_hub + self._blocks[0][region, ends[is_far]])
        return np.asarray(cells)

    def around(self, rows: Rows) -> RoadTimes:
        """Returns the times from each row to the next, and from the last to the first."""
        tour = rows.tolist()
        return np.fromiter(map(self.leg, tour, tour[1:] + tour[:1]), np.uint16, len(tour))

    def leg(self, start: int, end: int) -> int:
        if start < 0 or end < 0:
            return UNKNOWN
        region = self._region.item(start)
        if (column := self._block_column.item(region, end)) != _FAR:
            return self._blocks[region].item(self._block_row.item(start), column)
        by_hub = self.leg(start, region) + self.leg(region, end)
        return by_hub if by_hub < UNKNOWN else NO_ROAD

    def snap_km(self, customer: Customer) -> float:
        """Returns the customer's distance from the nearest road, or 0 if that is not known."""
        return self._snap_km[row] if (row := self.row(self.key(customer))) >= 0 else 0

    def lacking(self, customers: Iterable[Customer]) -> list[PlaceKey]:
        """Returns the places that the table lacks and that OSRM could supply."""
        keys = (self.key(customer) for customer in customers if customer.lat or customer.lon)
        return [key for key in dict.fromkeys(keys) if self.row(key) < 0] if self.from_osrm else []

    def extended(self, strip: RoadStrip, expected: int = 0) -> Self:
        """Returns the table with the strip added. A full table reserves memory for the `expected` number of places."""
        new, near = len(strip.keys), len(self.rows_near(strip.region))
        first = strip.first or len(strip.back)
        if (first, strip.out.shape, strip.back.shape) != (self.count, (new, near + new), (near, new)):
            raise ValueError("the strip does not follow the table")
        with _EXTENDING:
            longer = self._to_extend(strip.near)
            if not longer.hubs:
                longer._blocks[0] = _with_room(longer._blocks[0], expected, expected)
            longer._add(strip)
        return longer

    def _to_extend(self, near: NDArray[np.bool_]) -> Self:
        """Returns a copy, which shares the times unless another copy has been extended already."""
        own = copy.copy(self)
        own._blocks = list(self._blocks)
        if not self.count:
            own._near, own._blocks = near, [np.empty((0, 0), np.uint16)] * len(near)
        if not self.count or len(self._keys) > self.count:
            own._blocks, own._block_column = [block.copy() for block in own._blocks], self._block_column.copy()
            own._keys, own._snap_km = self._keys[: self.count], self._snap_km[: self.count]
            own._rows = {key: row for row, key in enumerate(own._keys)}
        return own

    def _add(self, strip: RoadStrip) -> None:
        first, new = self.count, len(strip.keys)
        sizes = np.bincount(self._region, minlength=len(self._near))
        earlier_regions, own_rows = self._region[self.rows_near(strip.region)], sizes[strip.region] + np.arange(new)
        self._block_column = _with_room(self._block_column, len(self._near), first + new)
        self._block_column[:, first : first + new] = _FAR
        for region in np.flatnonzero(self._near[strip.region]).tolist():
            height, width = sizes[region], sizes[self._near[region]].sum()
            block = _with_room(self._blocks[region], height + new * (region == strip.region), width + new)
            block[:height, width : width + new] = strip.back[earlier_regions == region]
            self._blocks[region], self._block_column[region, first : first + new] = block, width + np.arange(new)
        self._blocks[strip.region][own_rows, : strip.out.shape[1]] = strip.out
        self._region, self._block_row = np.r_[self._region, [strip.region] * new], np.r_[self._block_row, own_rows]
        self._keys += strip.keys
        self._snap_km += strip.snap_km.tolist()
        self._rows |= {key: row for row, key in enumerate(strip.keys, first)}
        self.count += new

    def strips(self, rows: Rows) -> Iterator[RoadStrip]:
        """Yields a table of just the depot, the hubs and those rows."""
        rows, first = np.union1d(rows, np.arange(self.hubs + 1)), 0
        rows = rows[np.argsort(self._region[rows], kind="stable")]
        for region, indices, near in self.by_region(rows):
            own, earlier = rows[indices], rows[near[near < first]]
            keys, snap_km = [self._keys[row] for row in own], np.array([self._snap_km[row] for row in own])
            out, back = self.between(own, np.r_[earlier, own]), self.between(earlier, own)
            yield RoadStrip(keys, snap_km, out, back, first, region, _ONE_REGION if first else self._near)
            first += len(own)

    def named_for_content(self) -> Self:
        digest = hashlib.sha256(repr(self._keys[: self.count]).encode())
        for _, own, near in self.by_region(np.arange(self.count)):
            digest.update(self.between(own, near).tobytes())
        named = copy.copy(self)
        named.id = f"{OSRM if self.from_osrm else MATRIX}-{digest.hexdigest()[:16]}"
        return named


def _with_room(array: NDArray[Cell], height: int, width: int) -> NDArray[Cell]:
    """Returns the array if it is large enough, or else a copy with room to spare, so that it is seldom copied."""
    if height <= array.shape[0] and width <= array.shape[1]:
        return array
    sizes = zip((height, width), array.shape, strict=True)
    larger = np.empty([old if size <= old else max(size + _HEADROOM, old * 5 // 4) for size, old in sizes], array.dtype)
    larger[: array.shape[0], : array.shape[1]] = array
    return larger


def as_road_times(seconds: ArrayLike) -> RoadTimes:
    """NaN means that there is no road, and a negative value that the time is not known."""
    whole = np.floor(np.asarray(seconds, np.float32) + 0.5)
    return np.where(whole < 0, UNKNOWN, np.where(whole < UNKNOWN, whole, NO_ROAD)).astype(np.uint16)


def from_matrix(keys: Sequence[PlaceKey], cells: RoadTimes) -> Roads:
    return Roads(MATRIX).extended(RoadStrip(list(keys), np.zeros(len(keys)), cells, cells[:0])).named_for_content()
