import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest
from typer.testing import CliRunner

from reparto.app.bootstrap import Services
from reparto.app.cli import app
from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import CLAUSES, with_code
from reparto.model.order_groups import stops_of
from reparto.model.published import PublishedPlan
from reparto.model.routes import time_route
from reparto.model.translation import Translator
from reparto.planner.plan.naming import named_after
from reparto.planner.plan.service import plan_month
from reparto.planner.schedule.rules.comparison import PlanMetrics, why_worse
from reparto.planner.schedule.rules.due import RunHistory, RunSchedule, due_run
from reparto.planner.schedule.rules.runs import LEASE, RunResult
from reparto.planner.schedule.rules.verification import find_violations
from reparto.planner.schedule.service import replanning
from reparto.planner.schedule.service.scheduler import RETRY, Scheduler
from reparto.plans.result import LowerBound, PlanResult, SearchRun
from reparto.plans.service.versions import Versions
from reparto.platform.settings import Settings
from reparto_schemas.fields import parse_clock
from tests.support.inprocess import client_of
from tests.support.mixed_plan import mixed_plan
from tests.support.town import at, one_truck, order, town, track

WEST, EAST = "main-01", "main-02"


def local(text, zone="America/Santiago"):
    return dt.datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC)


def result_for(month, shapes):
    """The plan `shapes`, fitted to the month's customers, with each truck's stops in order of id."""
    live = PublishedPlan(shapes, 1)
    owner = {id_: shapes.assignments[live.nearest_old_customer((c.lat, c.lon))] for id_, c in month.customers.items()}
    plan = shapes.model_copy(update={"customers": list(month.customers.values()), "assignments": owner})
    loads = {}
    for stop in stops_of(month):
        loads.setdefault((stop.date, owner[stop.customer.customer_id]), []).append(stop)
    routes = [time_route(month.depot, id_, live.trucks[id_], stops) for (_, id_), stops in loads.items()]
    return PlanResult(
        plan, routes, [], LowerBound(1, "weight", None, ""), SearchRun("", 0, 1, 1, 1, 1, 0, False, []), []
    )


class ScheduledDepot:
    """A depot with two days of orders, and a search that the test scripts. The new customer n is in the west."""

    def __init__(self, office, monkeypatch):
        self.office, self.calls = office, []
        self.plans, self.search = office.services.plans, lambda month: result_for(month, town())
        self.plans.publish(town(), local("2026-04-01 12:00"))
        for date in ("2026-04-02", "2026-04-03"):
            office.send(*(order(f"{date}{c}", c, 400, date=date) for c in ("w1", "e1", "e2")))
        office.send(order("n", "n", 400, date="2026-04-03", **at(-7, 10)))
        office.now = local("2026-04-04 02:00")
        monkeypatch.setattr(replanning, "plan_month", lambda month, **kw: self.calls.append(kw) or self.search(month))

    def scheduler(self, services=None, **settings):
        settings = Settings(**{"planner_least_days": 2} | settings)
        return Scheduler((services or self.office.services).runs, settings)

    def run(self, kind=None, **settings):
        run = self.scheduler(**settings).run_due(kind).get("main")
        self.office.services.dispatch.take_up_plans()
        return run

    @property
    def live(self):
        return self.office.services.plans.live_plans()[0]


@pytest.fixture
def night(new_office, monkeypatch):
    return ScheduledDepot(new_office(), monkeypatch)


@pytest.mark.parametrize(
    ("now", "done", "due"),
    [
        ("2026-04-10 01:59", {"nightly": "2026-04-09 02:00"}, None),
        ("2026-04-10 02:00", {"nightly": "2026-04-09 02:00"}, "nightly"),
        ("2026-04-20 15:00", {"nightly": "2026-04-09 02:00"}, "nightly"),
        ("2026-05-01 01:00", {"nightly": "2026-04-30 02:00"}, None),
        ("2026-05-01 02:00", {"nightly": "2026-04-30 02:00"}, "monthly"),
        ("2026-07-04 09:00", {"monthly": "2026-05-01 02:00", "nightly": "2026-07-04 02:00"}, "monthly"),
        ("2026-05-01 09:00", {"monthly": "2026-05-01 02:00"}, None),
        ("2026-04-02 13:00", {}, "nightly"),
    ],
)
@pytest.mark.parametrize("zone", ["America/Santiago", "Pacific/Auckland"])
def test_runs_fall_due_by_the_depots_clock_and_missed_ones_are_made_up(zone, now, done, due):
    record = RunHistory(local("2026-04-02 12:00", zone), {kind: local(time, zone) for kind, time in done.items()}, None)
    assert (
        due_run(
            PublishedPlan(town(timezone=zone), 1),
            record,
            local(now, zone),
            RunSchedule(parse_clock(Settings().planner_time), Settings().planner_day),
        )
        == due
    )


@pytest.mark.parametrize("eve", ["2026-03-28", "2026-10-24", "2026-02-26"])
def test_one_run_a_night_though_the_clocks_change_or_the_month_is_short(eve):
    live, start = PublishedPlan(town(timezone="Europe/Madrid"), 1), local(f"{eve} 12:00", "Europe/Madrid")
    record, runs = RunHistory(start, {"nightly": start}, None), []
    for now in (start + dt.timedelta(minutes=10 * step) for step in range(2 * 144)):
        if kind := due_run(live, record, now, RunSchedule(parse_clock("02:30"), 31)):
            record.last_started[kind] = now
            runs.append(kind)
    assert runs == ["nightly", "monthly" if eve == "2026-02-26" else "nightly"]


def test_nightly_run_starts_from_the_live_plan_publishes_and_is_then_not_due(night):
    run = night.run()
    assert (run.kind, run.outcome, run.version, night.live.assignments["n"]) == ("nightly", "published", 2, WEST)
    assert night.calls[0]["start_from"] == town()
    assert (night.run(), night.run("nightly").outcome, night.live.version) == (None, "unchanged", 2)


@pytest.mark.parametrize("kind", ["nightly", "monthly"])
def test_the_real_search_repairs_a_plan_that_the_orders_have_outgrown(night, monkeypatch, kind):
    monkeypatch.setattr(
        replanning, "plan_month", lambda month, time_limit_s, **kw: plan_month(month, iterations=50, **kw)
    )
    night.plans.publish(town(border_km=5).model_copy(update={"pins": {"e2": EAST}}), night.office.now)
    run = night.run(kind)
    assert (run.outcome, night.live.assignments["e1"], night.live.pins) == ("published", EAST, {"e2": EAST}), run.detail
    moved = {change.customer_id: change.reason for change in Versions(night.plans, None).compare(2, 3).moved}
    assert kind == "monthly" or moved["e1"] == "relief: main-01 ran out of weight on 2026-04-03"


def test_runs_detail_and_reasons_keep_their_codes_in_the_database(night, monkeypatch):
    monkeypatch.setattr(replanning, "plan_month", lambda month, **kw: plan_month(month, **kw | {"iterations": 20}))
    night.run("nightly")
    api = client_of(night.office)
    detail = api.get("/v1/plans").json()["runs"][0]["coded_detail"]
    assert (detail["code"], detail["params"]["new"]["params"]["trucks"]) == ("run.comparison", 2)
    [added] = Versions(night.plans, None).compare(1, 2).taken_in
    assert added.coded_reason.code == "reassignment.new"
    assert Translator("es").translate(with_code(added.reason, added.coded_reason)).startswith("nuevo:")


def test_secret_in_a_failure_is_stored_neither_as_text_nor_as_a_parameter(night):
    def fail(month):
        raise RepartoError(CLAUSES(items=["no answer from http://ana:hunter22@127.0.0.1:9"]))

    night.search = fail
    run = night.run()
    assert (run.outcome, "hunter22" in run.model_dump_json()) == ("failed", False)


def test_nightly_run_leaves_one_peak_day_to_handover(night, monkeypatch):
    monkeypatch.setattr(replanning, "plan_month", lambda month, **kw: plan_month(month, **kw | {"iterations": 20}))
    night.office.send(*(order(f"peak {c}", c, 900, date="2026-04-04") for c in ("e1", "e2")))
    assert night.run("nightly").outcome == "published"
    assert night.live.assignments == {"w1": WEST, "w2": WEST, "n": WEST, "e1": EAST, "e2": EAST}


def test_too_short_a_history_is_not_planned_on(night):
    assert (night.run(planner_least_days=3).outcome, night.calls) == ("skipped", [])


def test_customer_without_orders_lapses_only_after_a_whole_history_and_can_order_again(night):
    night.run()
    assert "w2" in night.live.assignments
    night.run("nightly", planner_history_days=2)
    assert "w2" not in night.live.assignments
    night.office.send(order("back", "w2", date="2026-04-09"))
    assert night.office.stops("2026-04-09")["back"].lat == at(-2, 10)["lat"]


@pytest.mark.parametrize(
    ("hour", "on_the_road", "versions"), [(2, False, [1, 2, 2]), (10, False, [1, 1, 2]), (2, True, [1, 1, 2])]
)
def test_plan_applies_from_the_next_date_that_has_not_begun(night, hour, on_the_road, versions):
    office, dates = night.office, ["2026-04-03", "2026-04-04", "2026-04-05"]
    office.send(*(order(date, "w2", 1, date=date) for date in dates))
    office.send({"truck_id": WEST, "date": dates[1], "departed": on_the_road})
    office.now = local(f"2026-04-04 {hour:02}:00")
    night.run()
    assert [office.day(date).routes[0].plan_version for date in dates] == versions
    office.send(order("late", "w1", date="2026-04-01"))
    assert office.day("2026-04-01").routes[0].plan_version == 1


def test_truck_seen_leaving_keeps_its_day_on_the_old_plan(night):
    office = night.office
    office.send(order("a", "w2", date="2026-04-05"))
    office.now = local("2026-04-05 12:00")
    office.ping(track([(0, 0), (0, 1), (0, 2)], start=local("2026-04-05 09:00")))
    night.plans.publish(town(border_km=5))
    Versions(night.plans, None).roll_back(1, office.now, today=True)
    office.services.dispatch.take_up_plans()
    assert office.day("2026-04-05").routes[0].plan_version == 1


def broken_search(month):
    raise MemoryError("out of memory")


@pytest.mark.parametrize(
    ("search", "detail"),
    [(broken_search, "out of memory"), (lambda month: result_for(month, town(border_km=5)), "is over its weight")],
)
def test_failed_run_leaves_the_live_plan_shows_in_the_metrics_and_is_tried_again(night, search, detail):
    valid, night.search = night.search, search
    metric = night.office.services.metrics.registry.get_sample_value
    run = night.run()
    assert (run.outcome, detail in run.detail, night.live.version) == ("failed", True, 1)
    assert metric("reparto_planner_failing", {"depot": "main"}) == 1
    night.search = valid
    assert night.scheduler().run_due(retry_after=RETRY) == {}
    night.office.now += RETRY
    assert night.scheduler().run_due(retry_after=RETRY)["main"].outcome == "published"
    assert metric("reparto_planner_failing", {"depot": "main"}) == 0
    assert metric("reparto_planner_failures_total", {"depot": "main", "kind": "nightly"}) == 1


def changed_plan(**changes):
    return lambda month, result: (month, replace(result, plan=result.plan.model_copy(update=changes)))


def changed_depot(**changes):
    def change(month, result):
        depot = month.depot.model_copy(update=changes)
        return changed_plan(depot=depot)(replace(month, depot=depot), result)

    return change


@pytest.mark.parametrize(
    ("damage", "violation"),
    [
        (lambda month, result: (month, replace(result, routes=result.routes[1:])), "is served 0 times"),
        (lambda month, result: (month, replace(result, routes=result.routes * 2)), "is served 2 times"),
        (changed_depot(closes=8 * 3600 + 60), "after the depot closes"),
        (changed_depot(max_compactness=3), "has compactness"),
        (changed_plan(territories=town(border_km=5).territories), "e1 lies outside main-02"),
        (changed_plan(territories=[town(border_km=1).territories[0], town().territories[1]]), "overlap"),
        (changed_plan(territories=[town(border_km=-1).territories[0], town().territories[1]]), "gaps"),
        (changed_plan(assignments=town().assignments | {"w1": EAST}), "w1 is not in main-01, to which it is pinned"),
        (changed_plan(assignments=town().assignments), "has a stop that is not its own"),
    ],
)
def test_verification_finds_each_violation(night, damage, violation):
    month, _ = night.office.services.runs.order_history(night.live, 35)
    valid = result_for(month, town())
    assert find_violations(month, {"w1": WEST}, valid) == []
    month, result = damage(month, valid)
    assert violation in "; ".join(find_violations(month, {"w1": WEST}, result))


def test_plan_with_a_truck_too_many_is_not_published(night):
    night.plans.publish(one_truck().model_copy(update={"depot": town(capacity_kg=5000).depot}), night.office.now)
    night.search = lambda month: result_for(month, town(capacity_kg=5000))
    run = night.run()
    assert (run.outcome, run.detail.partition(":")[0], night.live.version) == ("worse", "it needs more trucks", 2)


@pytest.mark.parametrize(
    ("new", "live", "is_worse"),
    [
        ({"trucks": 12, "driving_hours": 800}, {}, False),
        ({"trucks": 12, "unserved": 1}, {}, True),
        ({"trucks": 14}, {"unserved": 1}, False),
        ({"trucks": 14}, {"spare_truck_days": 6}, True),
        ({"trucks": 14}, {"spare_truck_days": 7}, False),
        ({"driving_hours": 705}, {}, False),
        ({"driving_hours": 720}, {}, True),
        ({"driving_hours": 720}, {"handed_over": 30}, False),
    ],
)
def test_what_counts_as_worse(new, live, is_worse):
    usual = PlanMetrics(trucks=13, days=24, unserved=0, spare_truck_days=0, handed_over=0, driving_hours=700)
    assert bool(why_worse(usual._replace(**new), usual._replace(**live), moved=0)) == is_worse


def test_moving_many_customers_needs_a_gain_to_match():
    live = PlanMetrics(trucks=13, days=24, unserved=0, spare_truck_days=0, handed_over=0, driving_hours=700)
    assert why_worse(live._replace(driving_hours=690), live, moved=800)
    assert not why_worse(live._replace(driving_hours=660), live, moved=800)


@pytest.mark.parametrize(
    ("new", "moved", "is_worse"),
    [
        ({"trucks": 14, "cost": 59_000}, 0, False),
        ({"trucks": 12, "cost": 61_000}, 0, True),
        ({"cost": 59_000, "handed_over": 100}, 0, True),
        ({}, 1000, True),
        ({"cost": 50_000, "unserved": 1}, 0, True),
    ],
)
def test_cost_decides_if_the_fleet_has_costs(new, moved, is_worse):
    live = PlanMetrics(13, 24, 0, 0, 0, driving_hours=700, working_hours=3000, cost=60_000)
    assert bool(why_worse(live._replace(**new), live, moved)) == is_worse


def test_cheaper_type_alone_is_a_change_and_is_published(night):
    def typed(name):
        plan = town(types=[{"name": "dear", "cost_per_day": 90}, {"name": "cheap", "cost_per_day": 50}])
        return plan.model_copy(
            update={"territories": [t.model_copy(update={"truck_type": name}) for t in plan.territories]}
        )

    def search(name):
        return lambda month: result_for(month, typed(name))

    night.plans.publish(typed("dear"), night.office.now)
    outcomes = []
    for name in ("dear", "dear", "cheap", "dear"):
        night.search = search(name)
        outcomes.append(night.run("nightly").outcome)
    assert outcomes == ["published", "unchanged", "published", "worse"]
    changes = Versions(night.plans, None).compare(3, 4).types_changed
    assert [(own.territory_id, own.before, own.after) for own in changes] == [
        (id_, "dear", "cheap") for id_ in (WEST, EAST)
    ]


def test_spares_of_each_type_are_published_and_a_pin_respects_access(new_office):
    office = new_office()
    office.publish(mixed_plan(spare_trucks=0))
    plans = office.services.plans
    assert sorted(plans.depots_by_truck()) == [WEST, EAST, "main-spare-1", "main-spare-2"]
    with pytest.raises(InputError, match="e1 bars type rigid, which main-02 has"):
        Versions(plans, None).pin({"e1": EAST}, office.now)


def test_rollback_for_today_means_the_night_shift_under_way(new_office):
    office = new_office()
    office.publish(town(opens="22:00", closes="06:00"))
    office.publish(town(opens="22:00", closes="06:00", border_km=5))
    versions, now = Versions(office.services.plans, None), local("2026-04-05 02:00")
    assert str(versions.roll_back(1, now, today=True).effective_from) == "2026-04-04"
    assert str(versions.roll_back(2, now, today=False).effective_from) == "2026-04-05"


def test_plan_from_scratch_takes_the_ids_of_the_territories_that_it_overlaps():
    plan = town(border_km=5)
    other = PlanResult(town("other", border_km=5), [], [], None, None, [])
    assert named_after(town(), other).plan.assignments == plan.assignments
    assert named_after(one_truck(), other).plan.assignments == plan.assignments


def test_of_several_planners_one_runs_a_depot(night):
    release, valid = threading.Event(), night.search
    night.search = lambda month: release.wait(60) and valid(month)

    def planner():
        with closing(Services(night.office.settings.database(), lambda: night.office.now)) as services:
            done = night.scheduler(services).run_due("nightly")
        finished.append(done)
        if len(finished) == 3:
            release.set()
        return done

    finished = []
    with ThreadPoolExecutor(4) as pool:
        runs = [future.result() for future in [pool.submit(planner) for _ in range(4)]]
    assert (sorted(map(len, runs)), len(night.calls), night.live.version) == ([0, 0, 0, 1], 1, 2)


def test_planner_that_stops_renewing_loses_its_lease_and_cannot_publish(night):
    runs = night.office.services.runs
    run = runs.claim("main", lambda *_: "nightly").run
    night.office.now += LEASE * 0.9
    assert runs.renew("main", run)
    night.office.now += LEASE * 0.9
    assert night.run() is None
    night.office.now += LEASE
    assert night.run().outcome == "published"
    assert not runs.renew("main", run)
    assert (runs.finish("main", run, RunResult("published", "", town(border_km=5))).outcome, night.live.version) == (
        "failed",
        2,
    )


def test_plan_published_during_a_run_is_not_overwritten(night):
    night.search = lambda month: night.plans.publish(town(border_km=5)) and result_for(month, town())
    assert (night.run().outcome, night.live.content) == ("superseded", town(border_km=5))


def test_stopping_the_service_ends_the_search_and_publishes_nothing(night):
    scheduler = night.scheduler()
    night.search = lambda month: scheduler.stop.set() or (night.calls[0]["stop"].wait(60) and result_for(month, town()))
    scheduler.keep_running()
    [run] = Versions(night.plans, None).history(5).runs
    assert (run.outcome, run.detail, night.live.version) == ("failed", "the planner was stopped", 1)


def test_plans_are_approved_compared_and_rolled_back_over_http(night):
    api = client_of(night.office)
    outcomes = [night.run(kind, planner_approval=True).outcome for kind in ("nightly", "monthly", "nightly")]
    assert (outcomes, night.live.version) == (["waiting"] * 3, 1)
    assert [run["outcome"] for run in api.get("/v1/plans").json()["runs"]] == ["waiting", "waiting", "superseded"]
    changes = api.get("/v1/plans/runs/3/changes").json()
    assert ([c["customer_id"] for c in changes["taken_in"]], changes["stayed"]) == (["n"], 4)

    assert api.post("/v1/plans/runs/3/approve").json()["origin"] == "nightly run 3"
    assert [api.post(f"/v1/plans/runs/{run}/approve").status_code for run in (2, 3, 4)] == [409, 409, 404]
    assert api.get("/v1/plans/2/changes").json() == changes
    assert api.post("/v1/plans/1/rollback").json()["version"] == 3
    assert night.live.content == town()
    assert [c["customer_id"] for c in api.get("/v1/plans/3/changes").json()["let_go"]] == ["n"]
    assert [api.get(path).status_code for path in ("/v1/plans/9/changes", "/v1/plans?depot_id=port")] == [404, 404]


def test_plans_are_approved_compared_and_rolled_back_from_the_command_line(night, monkeypatch):
    def reparto(*words):
        result = CliRunner().invoke(app, [*words, "--data", str(night.office.settings.data)])
        return result.exit_code, result.output

    monkeypatch.setenv("REPARTO_PLANNER_LEAST_DAYS", "2")
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert "monthly run 1: waiting" in reparto("planner", "--run", "monthly", "--approval")[1]
    assert reparto("planner", "--once")[1].startswith("Nothing to do")
    assert "taken in  n  main-01" in reparto("plans", "preview", "1")[1]
    assert reparto("plans", "reject", "1") == (0, "Run 1 is rejected.\n")
    reparto("planner", "--run", "nightly", "--approval")
    assert reparto("plans", "approve", "2")[1].startswith("Version 2 is live, and holds from")
    assert "4 stayed, 0 moved, 1 taken in" in reparto("plans", "compare", "1")[1]
    reparto("plans", "rollback", "1")
    assert "rollback to 1 (live)" in reparto("plans", "list")[1]
    night.search = broken_search
    assert reparto("planner", "--run", "nightly")[0] == 1
