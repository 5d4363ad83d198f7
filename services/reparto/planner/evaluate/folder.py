"""Writes an evaluation's folder."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from reparto.planner.evaluate.result import AssignmentResult, Evaluation
from reparto.plans.folder.replacing import check_replaceable
from reparto.plans.folder.routes import write_late, write_routes, write_unserved
from reparto.plans.folder.summary import summary_in, writing_results

FORMAT_VERSION = 1
_SAVED = (
    *("territories", "cost", "km", "driving_hours", "working_hours"),
    *("late_stops", "overloaded_truck_days", "late_returns", "long_shifts", "barred_stops"),
)


def check_evaluation_destination(folder: Path) -> None:
    check_replaceable(folder, "evaluation", _holds_evaluation)


def write_evaluation(evaluation: Evaluation, folder: Path, report_html: str) -> None:
    check_evaluation_destination(folder)
    with writing_results(folder, "evaluation", _summary(evaluation), report_html, evaluation.month.source) as draft:
        write_routes(draft, evaluation.month.depot, evaluation.today.routes)
        write_late(draft, evaluation.today.routes)
        write_unserved(draft, evaluation.unserved)


def _summary(evaluation: Evaluation) -> dict[str, Any]:
    today = _figures(evaluation.today)
    summary = {"format_version": FORMAT_VERSION, "kind": "evaluation", **today}
    if evaluation.plan:
        plan = _figures(evaluation.plan)
        summary["plan"] = plan | {"new_customers": evaluation.new_to_plan}
        summary["saved"] = {
            name: None if today[name] is None else round(today[name] - plan[name], 2) for name in _SAVED
        }
    return summary | {
        "customers_without_driver": evaluation.without_driver,
        "settings": evaluation.month.depot.model_dump(mode="json"),
        "warnings": evaluation.warnings,
    }


def _figures(outcome: AssignmentResult) -> dict[str, Any]:
    violations = outcome.breaches
    return {
        "territories": outcome.trucks,
        **asdict(outcome.figures),
        **asdict(outcome.fleet),
        "truck_types": {driver: outcome.types[driver].name for driver in outcome.patches},
        **asdict(violations),
        "mean_compactness": round(outcome.mean_compactness, 2),
        "worst_compactness": round(max(area.compactness for area in outcome.patches.values()), 2),
        "not_contiguous": outcome.not_contiguous,
        "NV": outcome.trucks,
        "TT": outcome.figures.driving_hours,
        "PTW": round(100 * violations.late_share, 3),
        "LTW": round(100 * violations.lateness_share, 3),
    }


def _holds_evaluation(folder: Path) -> bool:
    return summary_in(folder).get("kind") == "evaluation"
