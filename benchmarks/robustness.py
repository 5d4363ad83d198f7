"""How plans perform in the following month."""

import time
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.planner import MAIN_MONTHS, first_plan
from benchmarks.runner import BenchmarkRunner, Measurements, print_table
from reparto import plan_month, read_month, read_plan
from reparto.model.month import Month
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.rules.nightly import adapt_without_peaks

NEXT_MONTH = {
    "region/2026-03": "region/2026-04",
    "region/2026-04": "region/2026-05",
    "region/2026-05": "region/2026-06",
    "metro/2026-03": "metro/2026-04",
    "iowa/2022-03": "iowa/2022-04",
}
FIXED_FLEET_S = 15
NIGHTS = 10


def _with_fixed_fleet(runner: BenchmarkRunner, month: str, extra: int, *flags: str) -> Measurements:
    trucks = first_plan(runner, month)["territories"] + extra
    return runner.plan(month, "--trucks", trucks, "--time-limit", FIXED_FLEET_S * (1 if extra else 2), *flags)


def replays(runner: BenchmarkRunner) -> None:
    rows = []
    for month, following in NEXT_MONTH.items():
        smallest = first_plan(runner, month)
        expected = {risk["trucks"]: risk for risk in smallest["expected_per_month"]}
        for plan in (smallest, _with_fixed_fleet(runner, month, 1)):
            replay = runner.replay(plan, following)
            real, estimate = replay["check"], expected.get(plan["territories"], {})
            rows.append(
                [
                    month,
                    plan["territories"],
                    real["unserved_but_possible"],
                    f"{replay['with_usual_driver']:.2%}",
                    f"{replay['handed_over']} ({estimate.get('handed_over', 'none')})",
                    f"{real['spare_truck_days']} ({estimate.get('spare_truck_days', 'none')})",
                    f"{replay['infeasible_truck_days']} ({estimate.get('infeasible_truck_days', 'none')})",
                    f"{replay['wall_s'] / smallest['wall_s']:.2f}",
                ]
            )
    estimated = [f"{name} (estimate)" for name in ("Handed over", "Spare truck-days", "Infeasible truck-days")]
    print_table(["Planned on", "Trucks", "Left out", "Usual driver", *estimated, "Replay ÷ plan time"], rows)


def scenarios(runner: BenchmarkRunner) -> None:
    """Counts the next month's infeasible truck-days with and without scenarios, for the same fleet."""
    rows = []
    for extra, label in enumerate(("Smallest", "One more")):
        counts = []
        for month, following in NEXT_MONTH.items():
            robust = _with_fixed_fleet(runner, month, extra) if extra else first_plan(runner, month)
            plans = (robust, _with_fixed_fleet(runner, month, extra, "--no-robust"))
            counts.append([runner.replay(plan, following)["infeasible_truck_days"] for plan in plans])
        total, plain = map(sum, zip(*counts, strict=True))
        rows.append([label, *(f"{ours} / {theirs}" for ours, theirs in counts), f"{total / plain:.2f}"])
    print_table(["Fleet", *NEXT_MONTH, "Ratio of totals"], rows)


def nightly(runner: BenchmarkRunner) -> None:
    """Each night the history gains a day and drops its oldest, and the plan is adapted from the night before."""
    rows = []
    for month, (name, as_service) in product(MAIN_MONTHS, {"The service": True, "`plan --from`": False}.items()):
        full = first_plan(runner, month)
        nights = runner.saved(
            f"nightly {month} {as_service}", partial(_adapt_each_night, runner, month, Path(full["folder"]), as_service)
        )
        moved, seconds, trucks = zip(*nights["nights"], strict=True)
        shares = (f"{median(moved):.2%}", f"{max(moved):.2%}", f"{sum(share > 0.01 for share in moved)} of {NIGHTS}")
        times = (f"{median(seconds) / full['seconds']:.2f}", f"{max(seconds) / full['seconds']:.2f}")
        rows.append([month, name, f"{full['territories']} to {trucks[-1]}", *shares, *times])
    header = ["From", "By", "Trucks", "Moved, median", "Most", "Nights over 1%", "Time ÷ full plan, median", "Most"]
    print_table(header, rows)


def _adapt_each_night(runner: BenchmarkRunner, month: str, folder: Path, as_service: bool) -> Measurements:
    both, plan = read_month(runner.month(month), runner.month(NEXT_MONTH[month])), read_plan(folder)
    dates = sorted({order.date for order in both.orders})
    days, nights = len({order.date for order in read_month(runner.month(month)).orders}), []
    for night in range(1, NIGHTS + 1):
        orders = [order for order in both.orders if dates[night] <= order.date <= dates[night + days - 1]]
        history = Month(both.depot, {o.customer_id: both.customers[o.customer_id] for o in orders}, orders)
        adapt, live = partial(plan_month, start_from=plan), as_service and replay_month(plan, history, polish=False)
        began = time.monotonic()
        result = adapt_without_peaks(history, live, adapt)[1] if live else adapt(history)
        plan = result.plan
        nights.append((len(result.moves) / len(plan.assignments), time.monotonic() - began, len(plan.territories)))
    return {"nights": nights}
