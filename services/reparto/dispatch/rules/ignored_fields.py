"""Names the fields of an order that are ignored, and the fields that were probably meant."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

from reparto.model.messages import CLAUSES, Template
from reparto_schemas.fields import MAX_TEXT
from reparto_schemas.orders import PlacedOrder

MOST_NAMES = 10  # in one message
LONGEST_NAME = 60
SIMILARITY = 0.8

_UNKNOWN = Template("order.unknown_field", "{field} is not a field of an order, and is ignored")
_MISNAMED = Template("order.misnamed_field", "{field} is not a field of an order, and is ignored (send {meant:and})")
_MORE_UNKNOWN = Template("order.more_unknown_fields", "other fields are ignored too")
_NOT_TEXT = Template("order.not_text", "{field} is not plain text, and is ignored")
_TEXT_CUT = Template("order.text_cut", "{field} is cut to {characters:,} characters")

_KNOWN = frozenset({*PlacedOrder.model_fields, "cancelled"})
_TEXT_FIELDS = ("name", "address", "phone", "notes")
_NOT_STORABLE = re.compile(r"[\x00\ud800-\udfff]")
_OTHER_NAMES = {
    "order_id": "id, order, order number, order no, order ref, reference",
    "customer_id": "customer, client, client id, customer code, customer number, account",
    "date": "day, delivery date, due date",
    "weight_kg": "weight, kg, weight lb, weight lbs, gross weight, load, demand",
    "volume_m3": "volume, m3, cbm, cube",
    "units": "quantity, qty, cases, pallets, pieces",
    "service_minutes": "service, service time, service duration, service seconds, duration, stop time",
    "depot_id": "depot, warehouse, warehouse id",
    "lat": "latitude",
    "lon": "longitude, lng, long",
    "lat lon": "location, position, coordinates, coords, geo, lat lng, lat lon",
    "window_start": "time window start, tw start, start, start time, earliest, window from, time from, ready time",
    "window_end": "time window end, tw end, end, end time, latest, window to, time to, due time, deadline",
    "window_start window_end": "window, windows, time window, time windows, delivery window, slot, time slot",
    "priority": "urgent, urgency",
    "name": "customer name, client name, company",
    "address": "street, delivery address, shipping address",
    "phone": "telephone, tel, mobile, phone number",
    "notes": "note, comment, comments, instructions, remarks",
}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


_MEANINGS = {_plain(name): [name] for name in _KNOWN} | {
    _plain(name): meant.split() for meant, names in _OTHER_NAMES.items() for name in names.split(",")
}


def with_usable_texts(fields: Mapping[str, object]) -> Mapping[str, object]:
    """A name, an address, a phone or a note never stops an order. A whole number counts as its digits."""
    usable = {name: _as_text(fields[name]) for name in _TEXT_FIELDS if name in fields}
    return {**fields, **{name: text and text[:MAX_TEXT] for name, text in usable.items()}} if usable else fields


def has_ignored_fields(fields: Mapping[str, object]) -> bool:
    return not fields.keys() <= _KNOWN or bool(_text_problems(fields))


def why_ignored(items: Iterable[Mapping[str, object]]) -> str:
    """One message for items that have ignored fields."""
    names: dict[str, None] = {}
    problems: dict[str, None] = {}
    for fields in items:
        names |= dict.fromkeys(islice((name[:LONGEST_NAME] for name in fields if name not in _KNOWN), MOST_NAMES + 1))
        problems |= dict.fromkeys(_text_problems(fields))
    clauses = [*map(_why_unknown, islice(names, MOST_NAMES)), *[_MORE_UNKNOWN()] * (len(names) > MOST_NAMES), *problems]
    return clauses[0] if len(clauses) == 1 else CLAUSES(items=clauses)


@lru_cache(maxsize=1024)
def _why_unknown(name: str) -> str:
    shown = repr(name)  # which also escapes a lone surrogate
    closest = get_close_matches(_plain(name), _MEANINGS, n=1, cutoff=SIMILARITY)
    return _MISNAMED(field=shown, meant=_MEANINGS[closest[0]]) if closest else _UNKNOWN(field=shown)


def _text_problems(fields: Mapping[str, object]) -> list[str]:
    problems: list[str] = []
    for name in _TEXT_FIELDS:
        if (value := fields.get(name)) is not None:
            if (text := _as_text(value)) is None:
                problems.append(_NOT_TEXT(field=name))
            elif len(text) > MAX_TEXT:
                problems.append(_TEXT_CUT(field=name, characters=MAX_TEXT))
    return problems


def _as_text(value: object) -> str | None:
    if isinstance(value, str):
        return None if _NOT_STORABLE.search(value) else value
    return str(value) if type(value) is int else None
