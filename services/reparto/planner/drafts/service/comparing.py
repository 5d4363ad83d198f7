"""Evaluates the assignment that a company uses today on a draft's month, beside a plan."""

from dataclasses import asdict
from pathlib import Path

from reparto.model.messages import coded
from reparto.model.month import Month
from reparto.planner.drafts.service.store import COMPARISON, DraftStore
from reparto.planner.evaluate.result import AssignmentResult
from reparto.planner.evaluate.service import evaluate_against
from reparto.planner.report import render_evaluation
from reparto.plans.folder.plan import read_plan
from reparto.plans.service.publishing import PlanService
from reparto_schemas.evaluations import AssignmentComparison, EvaluationRequest, MeasuredAssignment


def write_comparison(
    store: DraftStore, plans: PlanService, draft_id: str, request: EvaluationRequest, month: Month, folder: Path
) -> None:
    """Writes the comparison and its report to `folder`."""
    plan, version = None, None
    if request.result:
        with store.unpacked(draft_id, "plan", request.result) as stored:
            plan = read_plan(stored)
    elif live := plans.live_plan(request.depot.id):
        plan, version = live.content, live.version
    with store.unpacked(draft_id, "assignment") as uploaded:
        [table] = uploaded.iterdir()
        evaluation = evaluate_against(month, table, plan, uploaded=True)
    dates = {order.date for order in month.orders}
    comparison = AssignmentComparison(
        depot=month.depot,
        file=table.name,
        first_date=min(dates, default=None),
        last_date=max(dates, default=None),
        customers=list(month.customers.values()),
        today=_measured(evaluation.today),
        plan=_measured(evaluation.plan) if evaluation.plan else None,
        result=request.result,
        version=version,
        warnings=evaluation.warnings,
        coded_warnings=[coded(warning) for warning in evaluation.warnings],
    )
    (folder / COMPARISON).write_text(comparison.model_dump_json(), encoding="utf-8")
    (folder / "report.html").write_text(render_evaluation(evaluation), encoding="utf-8", errors="replace")


def _measured(side: AssignmentResult) -> MeasuredAssignment:
    shapes = {
        "trucks": side.trucks,
        "mean_compactness": side.mean_compactness,
        "not_contiguous": len(side.not_contiguous),
        "territories": side.territories,
        "assignments": side.assignments,
    }
    return MeasuredAssignment.model_validate(asdict(side.figures) | asdict(side.fleet) | asdict(side.breaches) | shapes)
