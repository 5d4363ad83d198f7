"""Writes a replay's folder."""

from dataclasses import asdict
from pathlib import Path

from reparto.model.figures import fleet_figures, route_figures, territory_types
from reparto.planner.replay.result import Replay
from reparto.plans.folder.plan import FORMAT_VERSION
from reparto.plans.folder.replacing import check_replaceable
from reparto.plans.folder.routes import write_routes, write_unserved
from reparto.plans.folder.summary import summary_in, writing_results


def check_replay_destination(folder: Path) -> None:
    """Raise an InputError unless `folder` can be written, and is new, empty or an earlier replay."""
    check_replaceable(folder, "replay", _holds_replay)


def write_replay(replay: Replay, folder: Path, report_html: str) -> None:
    """Write the folder whole or not at all."""
    check_replay_destination(folder)
    plan = replay.plan
    summary = {
        "format_version": FORMAT_VERSION,
        "territories": len(plan.territories),
        "handover": replay.handover,
        **asdict(route_figures(plan.depot, replay.routes, replay.unserved)),
        **asdict(fleet_figures(plan.depot, territory_types(plan), replay.routes)),
        **asdict(replay.figures),
        "settings": plan.depot.model_dump(mode="json"),
        "warnings": replay.warnings,
    }
    with writing_results(folder, "replay", summary, report_html, replay.source) as draft:
        write_routes(draft, plan.depot, replay.routes, replay.reason_of)
        write_unserved(draft, replay.unserved)


def _holds_replay(folder: Path) -> bool:
    return summary_in(folder).keys() >= {"format_version", "handover", "with_usual_driver"}
