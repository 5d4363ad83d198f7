"""The versioned format in which a tracking state is stored.

A stored state is the text `VERSION;KINDS;DATA`. KINDS lists names of alert kinds, separated by commas. DATA is the
base 64 of little-endian numbers with no padding: the start of each listed kind's episode, the version's state fields,
and the version's visit fields once for each target.

Fields and kinds are matched by name when a state is read. One that was not stored starts at zero, and a stored field
that no longer exists is dropped. So a new kind of alert needs nothing here, and a change to `STATE` or `VISIT` needs
only a new entry in `VERSIONS`. Never edit an entry that has been released.
"""

from base64 import b64decode, b64encode
from functools import cache
from typing import Any, NamedTuple, get_args

import numpy as np

from reparto.geofence.rules.kernels.layout import BREACH, EPISODES, LONG_STOP, PENDING, STATE, VISIT
from reparto.model.errors import NewerReleaseError
from reparto.model.messages import Template
from reparto_schemas.alert_kinds import Kind

NEWER_FORMAT = Template(
    "geofence.newer_state_format",
    "the database holds tracking state from a newer release of Reparto (format {header}); upgrade this process",
)

EXCURSION_KM = 10.0


class FormatVersion(NamedTuple):
    """The stored fields, in order, as numpy describes them."""

    state: list[Any]
    visit: list[Any]


def _fields(dtype: str, names: str) -> list[tuple[str, str]]:
    return [(name, dtype) for name in names.split()]


VERSIONS = {
    1: FormatVersion(
        state=[
            *_fields("(8,)<f8", "times_s lats lons"),
            *_fields(
                "<f8", "x y accuracy_km outside_km held_s held_lat held_lon held_accuracy_km rest_x rest_y rest_s"
            ),
            *_fields("<f8", "parked_x parked_y crossing_s sample_s sample_km moved_s late_since_s timeout_s"),
            *_fields("<f4", "gain_km"),
            *_fields("<i4", "crossing_pings jumps current_stop"),
            *_fields("?", "path_unknown jumping in_yard departed under_way in_forbidden_area in_allowed_area"),
        ],
        visit=[*_fields("<u4", "reached_s left_s status"), *_fields("<f4", "radius_km")],
    ),
    2: FormatVersion(
        state=[
            *_fields("(8,)<f8", "times_s lats lons"),
            *_fields(
                "<f8", "x y accuracy_km outside_km held_s held_lat held_lon held_accuracy_km rest_x rest_y rest_s"
            ),
            *_fields("<f8", "parked_x parked_y crossing_s sample_s sample_km moved_s late_since_s timeout_s"),
            *_fields("<f8", "set_out_s entered_s rested_s"),
            *_fields("<f4", "gain_km"),
            *_fields("<i4", "crossing_pings jumps current_stop trip outside_pings"),
            *_fields("?", "path_unknown jumping in_yard departed under_way in_forbidden_area in_allowed_area"),
            *_fields("?", "trip_begun has_rested"),
        ],
        visit=[*_fields("<u4", "reached_s left_s status"), *_fields("<f4", "radius_km")],
    ),
    3: FormatVersion(
        state=[
            *_fields("(8,)<f8", "times_s lats lons"),
            *_fields(
                "<f8", "x y accuracy_km outside_km held_s held_lat held_lon held_accuracy_km rest_x rest_y rest_s"
            ),
            *_fields("<f8", "parked_x parked_y crossing_s sample_s sample_km moved_s late_since_s timeout_s"),
            *_fields("<f8", "set_out_s entered_s rested_s"),
            *_fields("<f8", "began_s unseen_s stood_s exit_s entry_s km last_km returned_s returned_km commute_km"),
            *_fields("<f4", "gain_km"),
            *_fields("<i4", "crossing_pings jumps current_stop trip outside_pings"),
            *_fields("?", "path_unknown jumping in_yard departed under_way in_forbidden_area in_allowed_area"),
            *_fields("?", "trip_begun has_rested was_in_yard outbound commuting"),
        ],
        visit=[*_fields("<u4", "reached_s left_s status"), *_fields("<f4", "radius_km")],
    ),
    4: FormatVersion(
        state=[
            *_fields("(8,)<f8", "times_s lats lons"),
            *_fields(
                "<f8", "x y accuracy_km outside_km held_s held_lat held_lon held_accuracy_km rest_x rest_y rest_s"
            ),
            *_fields("<f8", "parked_x parked_y crossing_s moved_s late_since_s timeout_s set_out_s entered_s rested_s"),
            *_fields("<f8", "began_s unseen_s stood_s exit_s entry_s km last_km returned_s returned_km commute_km"),
            *_fields("<f8", "evidence_km origin_s origin_x origin_y step_x step_y peak_km past_km forgiven_km"),
            *_fields("<f8", "forbidden_x forbidden_y halt_x halt_y halt_s stand_warning_s stand_critical_s"),
            *_fields("<f8", "critical_timeout_s awake_s sleep_after_s sleep_kmh counted_s"),
            *_fields("<i4", "stands_at_stops steady_stands away_pings rising ignition stand_place"),
            *_fields("<i4", "crossing_pings jumps current_stop trip outside_pings"),
            *_fields("?", "path_unknown jumping in_yard departed under_way in_forbidden_area in_allowed_area"),
            *_fields("?", "trip_begun has_rested was_in_yard outbound commuting stayed_overnight any_order loaded"),
            *_fields("?", "has_unloaded on_unfamiliar_road sleeps awake_when_off may_be_asleep"),
        ],
        visit=[*_fields("<u4", "reached_s left_s status"), *_fields("<f4", "lost_km unfamiliar_km")],
    ),
}
CURRENT_HEADER = f"{max(VERSIONS)};{','.join(EPISODES)}"


class RecordLayout:
    """The layout of one state record followed by its visit records."""

    def __init__(self, kinds: tuple[str, ...], state: np.dtype[Any], visit: np.dtype[Any]) -> None:
        self.kinds, self.state, self.visit = kinds, state, visit


IN_MEMORY = RecordLayout(EPISODES, STATE, VISIT)


def encode_state(body: bytes) -> str:
    """Takes the `body` of a `TrackingState`."""
    return f"{CURRENT_HEADER};{b64encode(_convert(body, IN_MEMORY, stored_layout(CURRENT_HEADER))).decode()}"


def decode_state(text: str) -> bytes:
    header, _, data = text.rpartition(";")
    return _convert(b64decode(data), stored_layout(header), IN_MEMORY)


@cache
def stored_layout(header: str) -> RecordLayout:
    number, _, names = header.partition(";")
    version, kinds = VERSIONS.get(int(number)) if number.isdecimal() else None, tuple(names.split(","))
    if version is None or not set(kinds) <= set(get_args(Kind)):
        raise NewerReleaseError(NEWER_FORMAT(header=header))
    return RecordLayout(kinds, np.dtype([("since_s", "<f8", (len(kinds),)), *version.state]), np.dtype(version.visit))


def _convert(data: bytes, source: RecordLayout, target: RecordLayout) -> bytes:
    if _differ_only_in_padding(source, target):  # the usual case, which every truck of every batch goes through
        head = data[: min(source.state.itemsize, target.state.itemsize)]
        return head.ljust(target.state.itemsize, b"\0") + data[source.state.itemsize :]
    old = np.frombuffer(data, source.state, count=1)
    state = _copy_fields(old, target.state)
    since_s = dict(zip(source.kinds, old["since_s"][0], strict=True))
    state["since_s"] = [since_s.get(kind, 0) for kind in target.kinds]
    visits = _copy_fields(np.frombuffer(data, source.visit, offset=source.state.itemsize), target.visit)
    if "began_s" in (target.state.names or ()) and "began_s" not in (source.state.names or ()):
        _infer_departure(state[0], visits)
    if "evidence_km" in (target.state.names or ()) and "evidence_km" not in (source.state.names or ()):
        _infer_evidence(state[0])
    return state.tobytes() + visits.tobytes()


def _infer_evidence(state: Any) -> None:
    """Before version 4 there was none. It starts at the next ping, and is high if an excursion is under way."""
    state["path_unknown"], state["origin_x"], state["origin_y"] = True, state["x"], state["y"]
    state["origin_s"], state["evidence_km"] = state["times_s"][-1], EXCURSION_KM if state["since_s"][BREACH] else 0
    if state["since_s"][LONG_STOP]:
        state["halt_x"], state["halt_y"], state["halt_s"] = state["rest_x"], state["rest_y"], state["rest_s"]


def _infer_departure(state: Any, visits: np.ndarray) -> None:
    """Before version 3, `departed` meant only that the truck had been seen outside the yard."""
    reached_s = visits["reached_s"][visits["status"] != PENDING]
    state["departed"] &= bool(len(reached_s) or not state["in_yard"])
    first_s = state["set_out_s"] or reached_s.min(initial=int(state["times_s"][-1]))
    state["set_out_s"] = state["exit_s"] = first_s if state["departed"] else 0
    state["trip_begun"] = state["trip_begun"] if state["trip"] else state["departed"]
    state["began_s"], state["was_in_yard"] = -1, state["departed"] or state["in_yard"]


@cache
def _differ_only_in_padding(a: RecordLayout, b: RecordLayout) -> bool:
    return a.kinds == b.kinds and a.state.fields == b.state.fields and a.visit == b.visit


def _copy_fields(records: np.ndarray, dtype: np.dtype[Any]) -> np.ndarray:
    copies = np.zeros(len(records), dtype)
    for name in set(records.dtype.names or ()) & set(dtype.names or ()) - {"since_s"}:
        copies[name] = records[name]
    return copies
