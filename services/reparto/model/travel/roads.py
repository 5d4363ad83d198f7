"""Road times between the depot and its customers, from OSRM or from the user's matrix."""

import copy
import hashlib
import io
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reparto_schemas.plan import Customer

OSRM, MATRIX = "osrm", "matrix"
# A cell is two bytes: whole seconds, up to 18 hours, or one of these.
UNKNOWN, NO_ROAD = 65_534, 65_535
STRIP_PLACES = 500
_HEADROOM = 256  # places, so that a new customer seldom has the table copied
_EXTENDING = threading.Lock()

RoadTimes = NDArray[np.uint16]
PlaceKey = tuple[str, float, float]
"""A customer's id, lat and lon. OSRM's times apply to any customer at the position, so their keys have no id."""


class RoadStrip(NamedTuple):
    """The rows and columns that some new places add to a table. Tables are fetched and stored strip by strip."""

    keys: list[PlaceKey]
    snap_km: NDArray[np.float64]
    out: RoadTimes
    """From the new places to the earlier ones and to themselves."""
    back: RoadTimes
    """From the earlier places to the new ones."""

    @property
    def first(self) -> int:
        return len(self.back)

    def to_bytes(self) -> bytes:
        file, ids, places = io.BytesIO(), [key[0] for key in self.keys], [key[1:] for key in self.keys]
        np.savez(file, ids=ids, places=places, snap_km=self.snap_km, out=self.out, back=self.back)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, body: bytes) -> Self:
        with np.load(io.BytesIO(body), allow_pickle=False) as parts:
            keys = [(id_, *place) for id_, place in zip(parts["ids"].tolist(), parts["places"].tolist(), strict=True)]
            return cls(keys, parts["snap_km"], parts["out"], parts["back"])


class Roads:
    """A table whose first place is the depot. It is immutable: extending it makes a new object that shares memory.

    Tables of one `id` agree on the places that they share.
    """

    def __init__(self, id_: str) -> None:
        self.id, self.count = id_, 0
        self.from_osrm = id_.startswith(OSRM)
        self._rows: dict[PlaceKey, int] = {}
        self._keys: list[PlaceKey] = []
        self._snap_km: list[float] = []
        self._cells: RoadTimes = np.empty((0, 0), np.uint16)

    @property
    def cells(self) -> RoadTimes:
        """The times from row to column."""
        return self._cells[: self.count, : self.count]

    def places(self) -> list[tuple[float, float]]:
        return [(lat, lon) for _, lat, lon in self._keys[: self.count]]

    def key(self, customer: Customer) -> PlaceKey:
        """The customer must have coordinates."""
        return "" if self.from_osrm else customer.customer_id, customer.lat or 0.0, customer.lon or 0.0

    def row(self, key: PlaceKey) -> int:
        """Returns -1 if the place is not in the table."""
        row = self._rows.get(key, -1)
        return row if row < self.count else -1

    def rows(self, customers: Iterable[Customer]) -> NDArray[np.int64]:
        """Returns the depot's row, and then each customer's."""
        return np.array([0 if self.count else -1, *(self.row(self.key(customer)) for customer in customers)])

    def between(self, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> RoadTimes:
        """Returns the times from each of `starts` to each of `ends`."""
        if not self.count:
            return np.full((len(starts), len(ends)), UNKNOWN, np.uint16)
        cells = self._cells[starts].take(ends, axis=1)
        cells[starts < 0] = cells[:, ends < 0] = UNKNOWN
        return cells

    def around(self, rows: NDArray[np.int64]) -> RoadTimes:
        """Returns the times from each row to the next, and from the last to the first."""
        cells, following = np.full(len(rows), UNKNOWN, np.uint16), np.roll(rows, -1)
        known = (rows >= 0) & (following >= 0)
        cells[known] = self._cells[rows[known], following[known]]
        return cells

    def snap_km(self, customer: Customer) -> float:
        """Returns the customer's distance from the nearest road, or 0 if that is not known."""
        return self._snap_km[row] if (row := self.row(self.key(customer))) >= 0 else 0

    def lacking(self, customers: Iterable[Customer]) -> list[PlaceKey]:
        """Returns the places that the table lacks and that OSRM could supply."""
        keys = (self.key(customer) for customer in customers if customer.lat or customer.lon)
        return [key for key in dict.fromkeys(keys) if self.row(key) < 0] if self.from_osrm else []

    def extended(self, strip: RoadStrip, expected: int = 0) -> Self:
        """Returns the table with the strip added. Memory is reserved for the `expected` final number of places."""
        first, end = self.count, self.count + len(strip.keys)
        if (strip.out.shape, strip.back.shape) != ((end - first, end), (first, end - first)):
            raise ValueError("the strip does not follow the table")
        with _EXTENDING:
            return self._extended(strip, expected)

    def _extended(self, strip: RoadStrip, expected: int) -> Self:
        longer, first, end = copy.copy(self), self.count, self.count + len(strip.keys)
        if end > len(self._cells) or len(self._keys) > first:  # full, or extended by someone else already
            longer._cells = np.empty((max(end, expected) + _HEADROOM,) * 2, np.uint16)
            longer._cells[:first, :first] = self.cells
            longer._keys, longer._snap_km = self._keys[:first], self._snap_km[:first]
            longer._rows = {key: row for row, key in enumerate(longer._keys)}
        longer._cells[first:end, :end], longer._cells[:first, first:end] = strip.out, strip.back
        longer._keys += strip.keys
        longer._snap_km += strip.snap_km.tolist()
        longer._rows |= {key: row for row, key in enumerate(strip.keys, first)}
        longer.count = end
        return longer

    def strips(self, rows: NDArray[np.int64]) -> Iterator[RoadStrip]:
        """Yields a table of just those rows. The first must be the depot's."""
        for first in range(0, len(rows), STRIP_PLACES):
            earlier, own = rows[:first], rows[first : first + STRIP_PLACES]
            out, back = self.between(own, np.r_[earlier, own]), self._cells[np.ix_(earlier, own)]
            yield RoadStrip([self._keys[row] for row in own], np.array([self._snap_km[row] for row in own]), out, back)

    def named_for_content(self) -> Self:
        digest = hashlib.sha256(repr(self._keys[: self.count]).encode())
        for row in self.cells:
            digest.update(row.tobytes())
        named = copy.copy(self)
        named.id = f"{OSRM if self.from_osrm else MATRIX}-{digest.hexdigest()[:16]}"
        return named


def as_road_times(seconds: ArrayLike) -> RoadTimes:
    """NaN means that there is no road, and a negative value that the time is not known."""
    whole = np.floor(np.asarray(seconds, np.float32) + 0.5)
    return np.where(whole < 0, UNKNOWN, np.where(whole < UNKNOWN, whole, NO_ROAD)).astype(np.uint16)


def from_matrix(keys: Sequence[PlaceKey], cells: RoadTimes) -> Roads:
    return Roads(MATRIX).extended(RoadStrip(list(keys), np.zeros(len(keys)), cells, cells[:0])).named_for_content()
