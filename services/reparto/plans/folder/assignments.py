"""Writes and reads a plan's tables of customers and territories: its assignments and its pins."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import parse_id
from reparto.importing.cells.weekdays import parse_weekdays
from reparto.importing.problems import FileProblems, quoted
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import read_plan_table
from reparto.model.maps import WEEKDAYS
from reparto.model.messages import Template
from reparto_schemas.plan import Weekday

CUSTOMERS, TERRITORIES = "customers.csv", "territories.geojson"
_COLUMNS, _WEEKDAYS = ("customer_id", "territory_id"), "weekdays"

_UNKNOWN_CUSTOMER = Template(
    "folder.unknown_customer", "customer {id} has no coordinates in {file}; add them, or remove the row"
)
_UNKNOWN_TERRITORY = Template("folder.unknown_territory", "territory {id} is not in {file}; correct the id")
_NOT_ON_MAP = Template(
    "folder.territory_not_on_map", "territory {id} is not on the map of {weekdays} in {file}; correct the id"
)
_UNKNOWN_MAP = Template("folder.unknown_map", "{file} has no map of just {weekdays}; write {known:or}")
_MISSING_FROM_MAP = Template(
    "folder.missing_from_map", "customer {id} has no row for {weekdays}; give it one row for each map"
)
_UNKNOWN_CUSTOMERS = Template("folder.group.unknown_customers", "unknown customers")
_UNKNOWN_TERRITORIES = Template("folder.group.unknown_territories", "unknown territories")
_UNKNOWN_MAPS = Template("folder.group.unknown_maps", "unknown maps")
_MISSING_ROWS = Template("folder.group.missing_from_maps", "customers that are not on every map")

MapKey = tuple[Weekday, ...]
"""The weekdays of a map. A table that is for the whole week has one map, which names none."""


def write_assignments(path: Path, maps: Mapping[MapKey, Mapping[str, str]]) -> None:
    """Each map has territory ids by customer id."""
    columns = (*_COLUMNS, _WEEKDAYS) if any(maps) else _COLUMNS
    rows = [(id_, name, " ".join(weekdays)) for weekdays, own in maps.items() for id_, name in own.items()]
    in_order = sorted(rows, key=lambda row: row[0])
    write_table(path, columns, ([escape_formula(text) for text in row[: len(columns)]] for row in in_order))


def read_assignments(
    path: Path,
    customer_ids: Collection[str] | None,
    territory_ids: Mapping[MapKey, Collection[str]] | None,
    problems: FileProblems,
) -> dict[MapKey, dict[str, str]]:
    """The ids are None if their file could not be read. The table is then not checked against them."""
    by_weekday = any(territory_ids or ())
    table = read_plan_table(path, (*_COLUMNS, _WEEKDAYS) if by_weekday else _COLUMNS, (_WEEKDAYS,), problems)
    ids, names = table.ids("customer_id"), table.required("territory_id", parse_id)
    keys: Sequence[MapKey | None] = [()] * len(ids)
    if by_weekday or (territory_ids is None and _WEEKDAYS in table.header.indexes):
        keys = table.required(_WEEKDAYS, lambda text: tuple(WEEKDAYS[day] for day in parse_weekdays(text)))
    maps: dict[MapKey, dict[str, str]] = {key: {} for key in territory_ids or ()}
    for key in (key for key in dict.fromkeys(keys) if key is not None):
        own = [id_ if its == key else None for id_, its in zip(ids, keys, strict=True)]
        for row, (id_, name) in enumerate(zip(table.without_repeats("customer_id", own), names, strict=True)):
            if id_ and customer_ids is not None and id_ not in customer_ids:
                table.add_error(row, _UNKNOWN_CUSTOMER(id=quoted(id_), file=CUSTOMERS), _UNKNOWN_CUSTOMERS())
            if keys[row] == key and name and (fault := _fault_of(key, name, territory_ids)):
                table.add_error(row, *fault)
            if id_ and name:
                maps.setdefault(key, {})[id_] = name
    for id_, row in {id_: row for row, id_ in enumerate(ids) if id_}.items() if not problems.errors else ():
        for key in (key for key, own in maps.items() if id_ not in own):
            table.add_error(row, _MISSING_FROM_MAP(id=quoted(id_), weekdays=" ".join(key)), _MISSING_ROWS())
    return maps


def _fault_of(key: MapKey, name: str, territory_ids: Mapping[MapKey, Collection[str]] | None) -> tuple[str, str] | None:
    """Returns the message, and the name of its group."""
    if territory_ids is None or name in territory_ids.get(key, ()):
        return None
    if key not in territory_ids:
        known = [" ".join(own) for own in territory_ids]
        return _UNKNOWN_MAP(file=TERRITORIES, weekdays=" ".join(key), known=known), _UNKNOWN_MAPS()
    if key:
        return _NOT_ON_MAP(id=quoted(name), weekdays=" ".join(key), file=TERRITORIES), _UNKNOWN_TERRITORIES()
    return _UNKNOWN_TERRITORY(id=quoted(name), file=TERRITORIES), _UNKNOWN_TERRITORIES()
