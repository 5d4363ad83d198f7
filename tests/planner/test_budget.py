"""The shares of the time limit."""

from threading import Event

from reparto.planner.plan.budget import PlanBudget


def test_time_is_left_only_within_the_share_that_is_released():
    budget = PlanBudget(10_000, None, None, Event(), spent_s=4_000)
    budget.release(0.5)
    assert (budget.has_left(500), budget.has_left(2_000)) == (True, False)
    budget.release(1)
    assert (budget.has_left(2_000), budget.has_left(7_000)) == (True, False)
