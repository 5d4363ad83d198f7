"""A replay's folder."""

import json
from dataclasses import asdict
from pathlib import Path

from reparto.domain.figures import route_figures
from reparto.domain.replay import Replay
from reparto.errors import RepartoError
from reparto.files.folder import check_replaceable, replacing
from reparto.files.plan import FORMAT_VERSION
from reparto.files.routes import write_routes, write_unserved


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
        **asdict(replay.figures),
        "settings": plan.depot.model_dump(mode="json"),
        "warnings": replay.warnings,
    }
    try:
        with replacing(folder) as draft:
            write_routes(draft, replay.routes, replay.reasons)
            write_unserved(draft, replay.unserved)
            (draft / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
            (draft / "report.html").write_text(report_html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise RepartoError(f"{folder}: the replay could not be written: {error.strerror or error}") from error


def _holds_replay(folder: Path) -> bool:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.keys() >= {"format_version", "handover", "with_usual_driver"}
