import json
from threading import Event

import pytest

from reparto import InputError, plan_month, save_plan
from reparto.planner.plan.model import MonthModel
from tests.solver.territory.exact.months import fewest_trucks, make_month, random_month


def test_summary_and_report_say_that_the_plan_is_optimal(tmp_path):
    month = random_month(3, max_compactness=10)
    save_plan(plan_month(month, method="exact", iterations=1, threads=1), tmp_path / "plan")
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert summary["territories"] == summary["lower_bound"] == fewest_trucks(MonthModel(month))
    assert summary["lower_bound_proof"]["limit"] == "exact"
    assert "Optimal. The exact model, in " in (tmp_path / "plan/report.html").read_text()


def test_interrupted_run_claims_no_optimum():
    stop = Event()
    stop.set()
    month = make_month([(2, 0, {}), (4, 0, {}), (6, 0, {})], [(0, 0, 40, 0), (1, 0, 90, 0), (2, 0, 40, 0)])
    bound = plan_month(month, method="exact", stop=stop, threads=1).lower_bound
    assert bound.trucks == 2
    assert "was interrupted with the fewest trucks between 2 and 3" in bound.explanation


def test_compactness_that_no_plan_can_meet_is_said_to_be_so():
    month = make_month([(20, 0, {})], [(0, 0, 1, 0)], max_compactness=4)
    result = plan_month(month, method="exact", iterations=1, threads=1)
    assert result.lower_bound.trucks == len(result.plan.territories) == 1
    assert "proved that no plan is within max_compactness" in result.lower_bound.explanation


def test_month_with_no_servable_order_has_one_territory():
    month = make_month([(2, 0, {}), (0, 2, {})], [(0, 0, 500, 0)])
    result = plan_month(month, method="exact", iterations=1, threads=1)
    assert (len(result.plan.territories), len(result.unserved)) == (1, 1)


@pytest.mark.parametrize(("size", "days"), [(41, 1), (25, 30)])
def test_month_too_large_is_refused_before_any_search(size, days):
    heard = []
    with pytest.raises(InputError, match=f"too large for --method exact: it has {size} customers"):
        plan_month(random_month(0, size, days), method="exact", on_progress=heard.append)
    assert not heard
