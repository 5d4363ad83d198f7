"""Runs the kernels: any number of trucks in one call, so that a ping costs the same whatever the fleet."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from reparto.geofence.rules.kernels.follow import arrivals, follow
from reparto.geofence.rules.kernels.layout import (
    EVENT,
    PING,
    STATE,
    TARGET,
    VISIT,
    ZONE,
    Episode,
    EventBuffer,
    PackedStates,
    PackedZones,
    TruckContext,
)
from reparto.geofence.rules.kernels.shapes import BLOCK
from reparto.geofence.rules.zone import SHAPES, Zone

EVENTS_AT_ONCE = 256

Fixes = NDArray[np.void]
"""Records of `PING`."""


@dataclass
class Watch:
    """One truck on one day, as bytes: a `STATE`, and then a `VISIT` for each target of its zone."""

    zone: Zone
    body: bytes

    @classmethod
    def begin(cls, zone: Zone, state: np.void | None = None) -> Self:
        head = bytes(STATE.itemsize) if state is None else state.tobytes()
        return cls(zone, head + bytes(VISIT.itemsize * len(zone.targets)))

    @property
    def state(self) -> Any:
        return state_in(self.body)

    @property
    def visits(self) -> NDArray[np.void]:
        return np.frombuffer(self.body, VISIT, offset=STATE.itemsize)

    def arrivals_s(self) -> NDArray[np.float64]:
        """When each target is expected to be reached; 0 for those that are not."""
        zone, times_s = self.zone, np.zeros(len(self.zone.targets))
        arrivals(TruckContext(zone.record[0], zone.targets, zone.blocks, self.state, self.visits.copy()), times_s)
        return times_s


def state_in(body: bytes) -> Any:
    return np.frombuffer(bytearray(body[: STATE.itemsize]), STATE)[0]


class Event(NamedTuple):
    """A spell begins or ends."""

    watch: int
    episode: Episode
    begins: bool
    since_s: float
    stop: int
    late_s: float
    state: Any


class Engine:
    """Holds every zone that it has been given. Several threads may use it at once."""

    def __init__(self) -> None:
        self._ground = PackedZones(np.zeros(0, ZONE), np.zeros(0, TARGET), np.zeros(0, BLOCK))
        self._used, self._most_targets = (0, 0, 0), 1
        self._rows: dict[Zone, int] = {}
        self._lock = threading.Lock()

    def pack(self, watches: Sequence[Watch]) -> PackedStates:
        with self._lock:
            rows = [self._rows[w.zone] if w.zone in self._rows else self._add(w.zone) for w in watches]
        return PackedStates(
            np.frombuffer(bytearray().join(watch.body[: STATE.itemsize] for watch in watches), STATE),
            np.array(rows, np.int64),
            np.cumsum([0, *(len(watch.zone.targets) for watch in watches)]),
            np.frombuffer(bytearray().join(watch.body[STATE.itemsize :] for watch in watches), VISIT),
        )

    def judge(self, watches: PackedStates, fixes: Fixes) -> list[Event]:
        """Each watch's fixes must be in order of time, and newer than any that it has had."""
        found, scratch = [], np.zeros(self._most_targets)
        while True:
            events = EventBuffer(
                np.empty(EVENTS_AT_ONCE, EVENT), np.empty(EVENTS_AT_ONCE, STATE), np.zeros(1, np.int64)
            )
            fixes = fixes[follow(self._ground, watches, fixes, events, scratch) :]
            for number, record in enumerate(events.records[: events.count[0]].tolist()):
                since_s, late_s, watch, episode, stop, begins = record
                found.append(Event(watch, Episode(episode), begins, since_s, stop, late_s, events.states[number]))
            if not len(fixes):
                return found

    def follow(self, watches: Sequence[Watch], fixes: Fixes) -> list[Event]:
        """Judges, and brings the watches up to date."""
        packed = self.pack(watches)
        events = self.judge(packed, fixes)
        states, visits = packed.states.tobytes(), packed.visits.tobytes()
        size, firsts = STATE.itemsize, (packed.firsts * VISIT.itemsize).tolist()
        for index, watch in enumerate(watches):
            watch.body = states[index * size : (index + 1) * size] + visits[firsts[index] : firsts[index + 1]]
        return events

    def _add(self, zone: Zone) -> int:
        row, targets, blocks = self._used
        record = zone.record.copy()
        record["targets"] += targets
        for name in SHAPES:
            record[name] += blocks
        parts = (record, zone.targets, zone.blocks)
        self._ground = PackedZones(*map(_extended, self._ground, self._used, parts))
        self._used = (row + 1, targets + len(zone.targets), blocks + len(zone.blocks))
        self._most_targets = max(self._most_targets, len(zone.targets))
        self._rows[zone] = row
        return row


def warm_up() -> None:
    """Compile the kernels, or load them."""
    engine = Engine()
    engine.judge(engine.pack([]), np.zeros(0, PING))
    zone, watch, blocks = np.zeros(1, ZONE)[0], np.zeros(1, STATE)[0], np.zeros(0, BLOCK)
    arrivals(TruckContext(zone, np.zeros(1, TARGET), blocks, watch, np.zeros(1, VISIT)), np.zeros(1))


def _extended(pool: NDArray[Any], used: int, more: NDArray[Any]) -> NDArray[Any]:
    if used + len(more) > len(pool):
        pool = np.concatenate([pool[:used], np.zeros((used + 2 * len(more), *more.shape[1:]), more.dtype)])
    pool[used : used + len(more)] = more
    return pool
