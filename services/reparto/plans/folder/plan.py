"""Writes and reads the folder of a plan."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from reparto.importing.cells.formulas import escape_formula
from reparto.importing.problems import IN_FILE, FileProblems
from reparto.importing.sheets.encoding import read_utf8
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.customers import read_customers, write_customers
from reparto.model.errors import InputError
from reparto.model.figures import (
    drivers_per_customer,
    fleet_figures,
    handed_over,
    route_figures,
    shape_figures,
    spare_truck_days,
    territory_types,
)
from reparto.model.maps import WEEKDAYS, map_on, maps_of, with_maps
from reparto.model.messages import Template
from reparto.model.travel.archive import read_archive, write_archive
from reparto.model.travel.roads import Roads
from reparto.plans.folder.assignments import CUSTOMERS, TERRITORIES, MapKey, read_assignments, write_assignments
from reparto.plans.folder.geojson import territories_from_geojson, territories_to_geojson
from reparto.plans.folder.replacing import check_replaceable
from reparto.plans.folder.routes import read_stop_orders, write_routes, write_unserved
from reparto.plans.folder.summary import SUMMARY, summary_in, writing_results
from reparto.plans.result import PlanOption, PlanResult, TerritoryChange
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Plan, Territory, WeekdayMap

_DAMAGED = Template("folder.damaged_file", "the file is damaged; restore it, or run `reparto plan` again")
_NO_PLAN = Template(
    "folder.no_plan", "{folder}: there is no plan here ({file} is missing); name one that `reparto plan` wrote"
)
_NEWER_FORMAT = Template(
    "folder.newer_format",
    "{file}: the plan has format_version {version}, and this Reparto reads up to {supported}; upgrade Reparto",
)

FORMAT_VERSION = 2
COMPACT = "compact"
"""The folder inside a plan's own that holds the plan with more trucks and compact territories, if there is one."""
_ASSIGNMENTS, _PINS, _ROADS = "assignments.csv", "pins.csv", "road-times.zip"
_CHANGE_COLUMNS = ("customer_id", "from_territory_id", "to_territory_id", "reason")


def check_destination(folder: Path) -> None:
    """Raise an InputError unless `folder` can be written, and is new, empty or an earlier plan."""
    check_replaceable(folder, "plan", holds_plan)


def write_plan(result: PlanResult, folder: Path, report_html: str, compact_report_html: str = "") -> None:
    """Write the folder atomically. Files that a user has added to an earlier plan are kept."""
    check_destination(folder)
    plan = result.plan
    assignments = {tuple(own.weekdays): own.assignments for own in plan.maps} or {(): plan.assignments}
    with writing_results(folder, "plan", _summary(result), report_html, result.source) as staging:
        write_assignments(staging / _ASSIGNMENTS, assignments)
        write_assignments(staging / _PINS, {(): plan.pins})
        _write_changes(staging / "changes.csv", result.changes or [])
        write_customers(staging / CUSTOMERS, plan.customers)
        write_routes(staging, plan.depot, result.routes)
        write_unserved(staging, result.unserved)
        (staging / TERRITORIES).write_text(json.dumps(territories_to_geojson(plan)) + "\n", encoding="utf-8")
        if result.roads:
            write_archive(staging / _ROADS, result.roads, plan.customers)
        if result.compact:
            write_plan(result.compact, staging / COMPACT, compact_report_html)
    # These would belong to an earlier plan.
    if not result.roads:
        (folder / _ROADS).unlink(missing_ok=True)
    if not result.compact and holds_plan(folder / COMPACT):
        shutil.rmtree(folder / COMPACT)


def read_plan(folder: str | Path) -> Plan:
    """Read what dispatch needs of a plan. Raises an InputError that lists every problem found."""
    folder = Path(folder)
    (depot, roads_id), problems = _read_settings(folder), FileProblems()
    shapes = _read_maps(folder, problems)
    rows, is_complete = read_customers(folder / CUSTOMERS, problems, depot)
    located = {id_ for id_, row in rows.items() if row.customer.lat is not None} if is_complete else None
    ids = {key: {territory.territory_id for territory in own} for key, own in shapes.items()} if shapes else None
    assignments = read_assignments(folder / _ASSIGNMENTS, located, ids, problems)
    pins = read_assignments(folder / _PINS, located, {(): set().union(*ids.values())} if ids else None, problems)
    problems.raise_errors()
    known = read_stop_orders(folder, FileProblems())  # they are only hints, so damage is not an error
    plan = Plan(
        depot=depot,
        territories=[],
        customers=[row.customer for row in rows.values()],
        assignments={},
        pins=pins[()],
        routes=known.routes,
        reloads=known.reloads,
        roads_id=roads_id,
    )
    maps = [
        WeekdayMap(weekdays=list(key or WEEKDAYS), territories=own, assignments=assignments[key])
        for key, own in (shapes or {}).items()
    ]
    return with_maps(plan, maps, by_weekday=any(assignments))


def read_territories(folder: Path) -> list[Territory]:
    """Returns none if the file cannot be read, or has maps by weekday."""
    return (_read_maps(folder, FileProblems()) or {}).get((), [])


def _read_maps(folder: Path, problems: FileProblems) -> dict[MapKey, list[Territory]] | None:
    """Returns None, and reports why, if the file cannot be read."""
    if (text := read_utf8(folder / TERRITORIES, problems)) is not None:
        try:
            return territories_from_geojson(json.loads(text))
        except (KeyError, TypeError, ValueError):
            problems.errors.add(folder / TERRITORIES, None, _DAMAGED())
    return None


def read_roads(folder: str | Path, plan: Plan) -> Roads | None:
    """The road times of the plan in that folder, if it has any."""
    if plan.roads_id is None:
        return None
    roads = read_archive(Path(folder) / _ROADS)
    if roads is None or roads.id != plan.roads_id:
        raise InputError(IN_FILE(file=Path(folder) / _ROADS, cause=_DAMAGED()))
    return roads


def _write_changes(path: Path, changes: Sequence[TerritoryChange]) -> None:
    columns = (*_CHANGE_COLUMNS, "weekdays") if any(change.weekdays for change in changes) else _CHANGE_COLUMNS
    rows = ([*astuple(change)[: len(_CHANGE_COLUMNS)], " ".join(change.weekdays)] for change in changes)
    write_table(path, columns, ([escape_formula(text or "") for text in row[: len(columns)]] for row in rows))


def _summary(result: PlanResult) -> dict[str, Any]:
    plan, bound = result.plan, result.lower_bound
    return {
        "format_version": FORMAT_VERSION,
        "territories": len(plan.territories),
        "lower_bound": bound.trucks,
        "lower_bound_proof": {"limit": bound.limit, "date": bound.date, "explanation": bound.explanation},
        "maps": len(maps_of(plan)),
        "trucks_by_weekday": {day: len(map_on(plan, day).territories) for day in WEEKDAYS},
        "truck_days_lower_bound": bound.truck_days,
        "customers": len(plan.assignments),
        "drivers_per_customer": drivers_per_customer(result.routes),
        **asdict(route_figures(plan.depot, result.routes, result.unserved)),
        **asdict(fleet_figures(plan.depot, territory_types(plan), result.routes)),
        "access_exceptions": len(result.access_exceptions),
        "handed_over": len(handed_over(plan, result.routes)),
        "spare_truck_days": spare_truck_days(plan, result.routes),
        **asdict(shape_figures(plan)),
        **asdict(result.run),
        "moved_customers": None if result.changes is None else result.moved_customers,
        "expected_per_month": [asdict(risk) for risk in result.risks],
        "weekday_saving": result.weekday_saving and asdict(result.weekday_saving),
        "compact_plan": result.compact and asdict(PlanOption.of(result.compact.plan, result.compact.routes)),
        "settings": plan.depot.model_dump(mode="json"),
        "roads_id": plan.roads_id,
        "warnings": result.warnings,
    }


def holds_plan(folder: Path) -> bool:
    return summary_in(folder).keys() >= {"format_version", "territories", "lower_bound"}


def _read_settings(folder: Path) -> tuple[Depot, str | None]:
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(_NO_PLAN(folder=folder, file=SUMMARY))
    try:
        summary = json.loads(path.read_bytes())
        if (version := summary["format_version"]) > FORMAT_VERSION:
            raise InputError(_NEWER_FORMAT(file=path, version=version, supported=FORMAT_VERSION))
        return Depot.model_validate(summary["settings"]), str(summary.get("roads_id") or "") or None
    except (KeyError, TypeError, ValueError):
        raise InputError(IN_FILE(file=path, cause=_DAMAGED())) from None
