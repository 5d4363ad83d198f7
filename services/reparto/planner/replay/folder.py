"""Writes a replay's folder."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from reparto.importing.cells.formulas import escape_formula
from reparto.importing.sheets.writing import write_table
from reparto.model.figures import drivers_per_customer, fleet_figures, route_figures, territory_types
from reparto.model.maps import maps_of
from reparto.planner.replay.result import Replay
from reparto.plans.folder.plan import FORMAT_VERSION
from reparto.plans.folder.replacing import check_replaceable
from reparto.plans.folder.routes import write_routes, write_unserved
from reparto.plans.folder.summary import summary_in, writing_results
from reparto_schemas.alerts import Alert

if TYPE_CHECKING:  # a replay without pings does not load the geofence
    from reparto.planner.replay.alerts import ReplayedAlerts

ALERTS = "alerts.csv"
_ALERT_COLUMNS = ("time", "truck_id", "kind", "severity", "detail", "lat", "lon", "incident_id")


def check_replay_destination(folder: Path) -> None:
    """Raise an InputError unless `folder` can be written, and is new, empty or an earlier replay."""
    check_replaceable(folder, "replay", _holds_replay)


def write_replay(replay: Replay, folder: Path, report_html: str, alerts: "ReplayedAlerts | None" = None) -> None:
    """Write the folder whole or not at all."""
    check_replay_destination(folder)
    plan, had_alerts = replay.plan, "geofence" in summary_in(folder)
    summary = {
        "format_version": FORMAT_VERSION,
        "territories": len(plan.territories),
        "maps": len(maps_of(plan)),
        "handover": replay.handover,
        "drivers_per_customer": drivers_per_customer(replay.routes),
        **asdict(route_figures(plan.depot, replay.routes, replay.unserved)),
        **asdict(fleet_figures(plan.depot, territory_types(plan), replay.routes)),
        **asdict(replay.figures),
        "settings": plan.depot.model_dump(mode="json"),
        "warnings": replay.warnings + (alerts.warnings if alerts else []),
        **({"geofence": alerts.summary()} if alerts else {}),
    }
    with writing_results(folder, "replay", summary, report_html, replay.source) as draft:
        write_routes(draft, plan.depot, replay.routes, replay.reason_of)
        write_unserved(draft, replay.unserved)
        if alerts:
            write_table(draft / ALERTS, _ALERT_COLUMNS, map(_alert_cells, alerts.alerts))
    if had_alerts and not alerts:
        (folder / ALERTS).unlink(missing_ok=True)


def _alert_cells(alert: Alert) -> list[object]:
    texts = map(escape_formula, (alert.truck_id, alert.kind, alert.severity, alert.detail))
    return [alert.time.isoformat(), *texts, round(alert.lat, 6), round(alert.lon, 6), alert.incident_id]


def _holds_replay(folder: Path) -> bool:
    return summary_in(folder).keys() >= {"format_version", "handover", "with_usual_driver"}
