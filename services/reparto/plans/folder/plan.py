"""Writes and reads the folder of a plan."""

import json
from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import parse_id
from reparto.importing.problems import IN_FILE, FileProblems, quoted
from reparto.importing.sheets.encoding import read_utf8
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.customers import read_customers, write_customers
from reparto.importing.tables.table import read_plan_table
from reparto.model.errors import InputError
from reparto.model.figures import (
    fleet_figures,
    handed_over,
    route_figures,
    shape_figures,
    spare_truck_days,
    territory_types,
)
from reparto.model.messages import Template
from reparto.model.travel.archive import read_archive, write_archive
from reparto.model.travel.roads import Roads
from reparto.plans.folder.geojson import territories_from_geojson, territories_to_geojson
from reparto.plans.folder.replacing import check_replaceable
from reparto.plans.folder.routes import read_stop_orders, write_routes, write_unserved
from reparto.plans.folder.summary import SUMMARY, summary_in, writing_results
from reparto.plans.result import PlanResult
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Plan, Territory

_DAMAGED = Template("folder.damaged_file", "the file is damaged; restore it, or run `reparto plan` again")
_NO_PLAN = Template(
    "folder.no_plan", "{folder}: there is no plan here ({file} is missing); name one that `reparto plan` wrote"
)
_NEWER_FORMAT = Template(
    "folder.newer_format",
    "{file}: the plan has format_version {version}, and this Reparto reads up to {supported}; upgrade Reparto",
)
_UNKNOWN_CUSTOMER = Template(
    "folder.unknown_customer", "customer {id} has no coordinates in {file}; add them, or remove the row"
)
_UNKNOWN_TERRITORY = Template("folder.unknown_territory", "territory {id} is not in {file}; correct the id")
_UNKNOWN_CUSTOMERS = Template("folder.group.unknown_customers", "unknown customers")
_UNKNOWN_TERRITORIES = Template("folder.group.unknown_territories", "unknown territories")

FORMAT_VERSION = 2
_TERRITORIES, _ROADS = "territories.geojson", "road-times.zip"
_ASSIGNMENTS, _CUSTOMERS, _PINS = "assignments.csv", "customers.csv", "pins.csv"
_ASSIGNMENT_COLUMNS = ("customer_id", "territory_id")
_CHANGE_COLUMNS = ("customer_id", "from_territory_id", "to_territory_id", "reason")


def check_destination(folder: Path) -> None:
    """Raise an InputError unless `folder` can be written, and is new, empty or an earlier plan."""
    check_replaceable(folder, "plan", holds_plan)


def write_plan(result: PlanResult, folder: Path, report_html: str) -> None:
    """Write the folder atomically. Files that a user has added to an earlier plan are kept."""
    check_destination(folder)
    plan = result.plan
    with writing_results(folder, "plan", _summary(result), report_html, result.source) as staging:
        write_table(staging / _ASSIGNMENTS, _ASSIGNMENT_COLUMNS, _escaped(sorted(plan.assignments.items())))
        write_table(staging / _PINS, _ASSIGNMENT_COLUMNS, _escaped(sorted(plan.pins.items())))
        write_table(staging / "changes.csv", _CHANGE_COLUMNS, _escaped(map(astuple, result.changes or ())))
        write_customers(staging / _CUSTOMERS, plan.customers)
        write_routes(staging, plan.depot, result.routes)
        write_unserved(staging, result.unserved)
        (staging / _TERRITORIES).write_text(json.dumps(territories_to_geojson(plan)) + "\n", encoding="utf-8")
        if result.roads:
            write_archive(staging / _ROADS, result.roads, plan.customers)
    if not result.roads:
        (folder / _ROADS).unlink(missing_ok=True)  # it would belong to an earlier plan


def read_plan(folder: str | Path) -> Plan:
    """Read what dispatch needs of a plan. Raises an InputError that lists every problem found."""
    folder = Path(folder)
    (depot, roads_id), problems = _read_settings(folder), FileProblems()
    territories = read_territories(folder, problems)
    rows, is_complete = read_customers(folder / _CUSTOMERS, problems, depot)
    located = {customer_id for customer_id, row in rows.items() if row.customer.lat is not None}
    territory_ids = None if territories is None else {territory.territory_id for territory in territories}
    assignments = _read_assignments(folder / _ASSIGNMENTS, located if is_complete else None, territory_ids, problems)
    pins = _read_assignments(folder / _PINS, located if is_complete else None, territory_ids, problems)
    problems.raise_errors()
    customers = [row.customer for row in rows.values()]
    known = read_stop_orders(folder, FileProblems())  # they are only hints, so damage is not an error
    return Plan(
        depot=depot,
        territories=territories or [],
        customers=customers,
        assignments=assignments,
        pins=pins,
        routes=known.routes,
        reloads=known.reloads,
        roads_id=roads_id,
    )


def read_territories(folder: Path, problems: FileProblems) -> list[Territory] | None:
    """Returns None, and reports why, if the file cannot be read."""
    if (text := read_utf8(folder / _TERRITORIES, problems)) is not None:
        try:
            return territories_from_geojson(json.loads(text))
        except (KeyError, TypeError, ValueError):
            problems.errors.add(folder / _TERRITORIES, None, _DAMAGED())
    return None


def read_roads(folder: str | Path, plan: Plan) -> Roads | None:
    """The road times of the plan in that folder, if it has any."""
    if plan.roads_id is None:
        return None
    roads = read_archive(Path(folder) / _ROADS)
    if roads is None or roads.id != plan.roads_id:
        raise InputError(IN_FILE(file=Path(folder) / _ROADS, cause=_DAMAGED()))
    return roads


def _escaped(rows: Iterable[Iterable[str | None]]) -> Iterator[list[str]]:
    return ([escape_formula(text or "") for text in row] for row in rows)


def _summary(result: PlanResult) -> dict[str, Any]:
    plan, bound = result.plan, result.lower_bound
    return {
        "format_version": FORMAT_VERSION,
        "territories": len(plan.territories),
        "lower_bound": bound.trucks,
        "lower_bound_proof": {"limit": bound.limit, "date": bound.date, "explanation": bound.explanation},
        "customers": len(plan.assignments),
        **asdict(route_figures(plan.depot, result.routes, result.unserved)),
        **asdict(fleet_figures(plan.depot, territory_types(plan), result.routes)),
        "access_exceptions": len(result.access_exceptions),
        "handed_over": len(handed_over(plan, result.routes)),
        "spare_truck_days": spare_truck_days(plan, result.routes),
        **asdict(shape_figures(plan.territories)),
        **asdict(result.run),
        "moved_customers": None if result.changes is None else len(result.moves),
        "expected_per_month": [asdict(risk) for risk in result.risks],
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


def _read_assignments(
    path: Path, customer_ids: Collection[str] | None, territory_ids: Collection[str] | None, problems: FileProblems
) -> dict[str, str]:
    """A collection of ids is None if its file could not be read. The table is then not checked against it."""
    table = read_plan_table(path, _ASSIGNMENT_COLUMNS, (), problems)
    pairs = list(zip(table.unique_ids("customer_id"), table.required("territory_id", parse_id), strict=True))
    for row, (customer_id, territory_id) in enumerate(pairs):
        if customer_id and customer_ids is not None and customer_id not in customer_ids:
            message = _UNKNOWN_CUSTOMER(id=quoted(customer_id), file=_CUSTOMERS)
            table.add_error(row, message, _UNKNOWN_CUSTOMERS())
        if territory_id and territory_ids is not None and territory_id not in territory_ids:
            message = _UNKNOWN_TERRITORY(id=quoted(territory_id), file=_TERRITORIES)
            table.add_error(row, message, _UNKNOWN_TERRITORIES())
    return {customer_id: territory_id for customer_id, territory_id in pairs if customer_id and territory_id}
