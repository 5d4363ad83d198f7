"""An evaluation's folder."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from reparto.domain.evaluation import Evaluation, Outcome
from reparto.errors import RepartoError
from reparto.files.folder import check_replaceable, replacing
from reparto.files.routes import write_late, write_routes, write_unserved

FORMAT_VERSION = 1


def check_evaluation_destination(folder: Path) -> None:
    check_replaceable(folder, "evaluation", _holds_evaluation)


def write_evaluation(evaluation: Evaluation, folder: Path, report_html: str) -> None:
    check_evaluation_destination(folder)
    texts = {"summary.json": json.dumps(_summary(evaluation), indent=2) + "\n", "report.html": report_html}
    try:
        with replacing(folder) as draft:
            write_routes(draft, evaluation.today.routes)
            write_late(draft, evaluation.today.routes)
            write_unserved(draft, evaluation.unserved)
            for name, text in texts.items():
                (draft / name).write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise RepartoError(f"{folder}: the evaluation could not be written: {error.strerror or error}") from error


def _summary(evaluation: Evaluation) -> dict[str, Any]:
    today = _figures(evaluation.today)
    summary = {"format_version": FORMAT_VERSION, "kind": "evaluation", **today}
    if evaluation.plan:
        plan = _figures(evaluation.plan)
        saved = ("territories", "driving_hours", "working_hours", "late_stops", "overloaded_truck_days")
        summary["plan"] = plan | {"new_customers": evaluation.new_to_plan}
        summary["saved"] = {name: round(today[name] - plan[name], 2) for name in saved}
    return summary | {
        "customers_without_driver": evaluation.without_driver,
        "settings": evaluation.month.depot.model_dump(mode="json"),
        "warnings": evaluation.warnings,
    }


def _figures(outcome: Outcome) -> dict[str, Any]:
    breaches = outcome.breaches
    return {
        "territories": outcome.trucks,
        **asdict(outcome.figures),
        **asdict(breaches),
        "mean_compactness": round(outcome.mean_compactness, 2),
        "worst_compactness": round(max(patch.compactness for patch in outcome.patches.values()), 2),
        "not_contiguous": outcome.not_contiguous,
        "NV": outcome.trucks,
        "TT": outcome.figures.driving_hours,
        "PTW": round(100 * breaches.late_share, 3),
        "LTW": round(100 * breaches.lateness_share, 3),
    }


def _holds_evaluation(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / "summary.json").read_bytes())["kind"] == "evaluation")
    except (OSError, KeyError, TypeError, ValueError):
        return False
