"""Runs the kernels. One call takes any number of trucks, so the cost of a ping does not depend on the fleet's size."""

import struct
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from reparto.geofence.rules.familiar import FamiliarMap
from reparto.geofence.rules.kernels.layout import (
    EPISODES,
    EVENT,
    FAMILIAR_PLACE,
    PING,
    STATE,
    TARGET,
    VISIT,
    ZONE,
    EventBuffer,
    PackedStates,
    PackedZones,
    TruckContext,
)
from reparto.geofence.rules.kernels.pipeline import arrivals, process_pings
from reparto.geofence.rules.kernels.shapes import BLOCK
from reparto.geofence.rules.zone import SHAPES, Zone
from reparto_schemas.alert_kinds import Kind

EVENTS_AT_ONCE = 256
_BEGAN_OFFSET = dict(STATE.fields or ())["began_s"][1]
_NOTHING_FAMILIAR = np.zeros(0, np.int64), np.zeros(0, FAMILIAR_PLACE)

PingArray = NDArray[np.void]
"""An array of `PING` records."""


@dataclass
class TrackingState:
    """The state of one truck on one day. `body` is a `STATE` record, then a `VISIT` for each target of the zone."""

    zone: Zone
    body: bytes

    @classmethod
    def begin(cls, zone: Zone, record: np.void | None = None) -> Self:
        head = bytes(STATE.itemsize) if record is None else record.tobytes()
        return cls(zone, head + bytes(VISIT.itemsize * len(zone.targets)))

    @property
    def record(self) -> Any:
        return state_record(self.body)

    @property
    def visits(self) -> NDArray[np.void]:
        return np.frombuffer(self.body, VISIT, offset=STATE.itemsize)


def forecast_arrivals(zone: Zone, record: Any, visits: NDArray[np.void], now_s: float) -> list[float]:
    """Returns the ETA of each target, or 0 where the truck is not expected. It applies the outcomes to `visits`."""
    times_s = np.zeros(len(zone.targets))
    arrivals(
        TruckContext(zone.record[0], zone.targets, zone.blocks, *_NOTHING_FAMILIAR, record, visits), times_s, now_s
    )
    return list(times_s.tolist())


def state_record(body: bytes) -> Any:
    """Returns a copy of the `STATE` record at the start of a tracking state's body."""
    return np.frombuffer(bytearray(body[: STATE.itemsize]), STATE)[0]


def is_from_older_release(body: bytes) -> bool:
    """Such a state lacks the day's distance, and the times of its departure and return, until it is reprocessed."""
    return bool(struct.unpack_from("d", body, _BEGAN_OFFSET)[0] < 0)


class EpisodeEvent(NamedTuple):
    """The start or the end of an episode."""

    truck_index: int
    kind: Kind
    begins: bool
    since_s: float
    late_stop: int
    late_s: float
    state: Any
    """The truck's `STATE` record at the deciding ping."""

    @property
    def time_s(self) -> float:
        return float(self.state["times_s"][-1])


class GeofenceEngine:
    """Keeps every zone that it has been given in packed arrays. Several threads may use it at once."""

    def __init__(self) -> None:
        self._zones = PackedZones(np.zeros(0, ZONE), np.zeros(0, TARGET), np.zeros(0, BLOCK), *_NOTHING_FAMILIAR)
        self._used, self._max_targets = (0,) * len(self._zones), 1
        self._familiar: dict[FamiliarMap, tuple[int, int]] = {}
        """Where each map's cells and places begin. A depot's zones share them."""
        self._rows: dict[Zone, int] = {}
        self._lock = threading.Lock()

    def pack(self, states: Sequence[TrackingState]) -> PackedStates:
        with self._lock:
            rows = [self._rows[w.zone] if w.zone in self._rows else self._add(w.zone) for w in states]
        return PackedStates(
            np.frombuffer(bytearray().join(state.body[: STATE.itemsize] for state in states), STATE),
            np.array(rows, np.int64),
            np.cumsum([0, *(len(state.zone.targets) for state in states)]),
            np.frombuffer(bytearray().join(state.body[STATE.itemsize :] for state in states), VISIT),
        )

    def run(self, states: PackedStates, pings: PingArray) -> list[EpisodeEvent]:
        """Updates the packed states. Each truck's pings must be in time order, and newer than any that it has had."""
        found, scratch = [], np.zeros(self._max_targets)
        while True:
            events = EventBuffer(
                np.empty(EVENTS_AT_ONCE, EVENT), np.empty(EVENTS_AT_ONCE, STATE), np.zeros(1, np.int64)
            )
            pings = pings[process_pings(self._zones, states, pings, events, scratch) :]
            for number, record in enumerate(events.records[: events.count[0]].tolist()):
                since_s, late_s, truck_index, episode, stop, begins = record
                found.append(
                    EpisodeEvent(truck_index, EPISODES[episode], begins, since_s, stop, late_s, events.states[number])
                )
            if not len(pings):
                return found

    def advance(self, states: Sequence[TrackingState], pings: PingArray) -> list[EpisodeEvent]:
        """Like `run`, but it packs the states first and writes the results back to them."""
        packed = self.pack(states)
        events = self.run(packed, pings)
        records, visits = packed.states.tobytes(), packed.visits.tobytes()
        size, firsts = STATE.itemsize, (packed.firsts * VISIT.itemsize).tolist()
        for index, state in enumerate(states):
            state.body = records[index * size : (index + 1) * size] + visits[firsts[index] : firsts[index + 1]]
        return events

    def _add(self, zone: Zone) -> int:
        (row, targets, blocks, *free), familiar, record = self._used, zone.familiar, zone.record.copy()
        shared = _NOTHING_FAMILIAR if familiar in self._familiar else (familiar.cells, familiar.place_records)
        cells, places = self._familiar.setdefault(familiar, (free[0], free[1]))
        for name, first in {
            "targets": targets,
            "cells": cells,
            "places": places,
            **dict.fromkeys(SHAPES, blocks),
        }.items():
            record[name] += first
        parts = (record, zone.targets, zone.blocks, *shared)
        self._zones = PackedZones(*map(_extended, self._zones, self._used, parts))
        self._used = tuple(used + len(part) for used, part in zip(self._used, parts, strict=True))
        self._max_targets = max(self._max_targets, len(zone.targets))
        self._rows[zone] = row
        return row


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache."""
    engine = GeofenceEngine()
    engine.run(engine.pack([]), np.zeros(0, PING))
    zone, state, blocks = np.zeros(1, ZONE)[0], np.zeros(1, STATE)[0], np.zeros(0, BLOCK)
    arrivals(
        TruckContext(zone, np.zeros(1, TARGET), blocks, *_NOTHING_FAMILIAR, state, np.zeros(1, VISIT)), np.zeros(1), 0.0
    )


def _extended(pool: NDArray[Any], used: int, more: NDArray[Any]) -> NDArray[Any]:
    if used + len(more) > len(pool):
        pool = np.concatenate([pool[:used], np.zeros((used + 2 * len(more), *more.shape[1:]), more.dtype)])
    pool[used : used + len(more)] = more
    return pool
