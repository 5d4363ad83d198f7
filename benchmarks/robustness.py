"""How plans hold in the next month, as Markdown: `python -m benchmarks.robustness SHARED OUT`."""

import time
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.planner import MAIN_MONTHS, default_plans
from benchmarks.runs import Figures, Runs, print_table, runs_from_arguments
from reparto import plan_month, read_month, read_plan
from reparto.model.month import Month
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.rules.nightly import adapt_gently

NEXT_MONTH = {
    "region/2026-03": "region/2026-04",
    "region/2026-04": "region/2026-05",
    "region/2026-05": "region/2026-06",
    "metro/2026-03": "metro/2026-04",
    "iowa/2022-03": "iowa/2022-04",
}
FIXED_FLEET_S = 15
NIGHTS = 10


def _fixed(runs: Runs, month: str, extra: int, *flags: str) -> Figures:
    trucks = default_plans(runs, month)[0]["territories"] + extra
    return runs.plan(month, "--trucks", trucks, "--time-limit", FIXED_FLEET_S * (1 if extra else 2), *flags)


def replays(runs: Runs) -> None:
    rows = []
    for month, following in NEXT_MONTH.items():
        smallest = default_plans(runs, month)[0]
        expected = {risk["trucks"]: risk for risk in smallest["expected_per_month"]}
        for plan in (smallest, _fixed(runs, month, 1)):
            replay = runs.replay(plan, following)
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


def imagined_days(runs: Runs) -> None:
    """Infeasible truck-days in the next month, at equal fleet."""
    rows = []
    for extra, label in enumerate(("Smallest", "One more")):
        counts = []
        for month, following in NEXT_MONTH.items():
            robust = _fixed(runs, month, extra) if extra else default_plans(runs, month)[0]
            plans = (robust, _fixed(runs, month, extra, "--no-robust"))
            counts.append([runs.replay(plan, following)["infeasible_truck_days"] for plan in plans])
        total, plain = map(sum, zip(*counts, strict=True))
        rows.append([label, *(f"{ours} / {theirs}" for ours, theirs in counts), f"{total / plain:.2f}"])
    print_table(["Fleet", *NEXT_MONTH, "Ratio of totals"], rows)


def nightly(runs: Runs) -> None:
    """Each night the history gains a day and drops its oldest, and the plan is adapted from the night before."""
    rows = []
    for month, (name, gently) in product(MAIN_MONTHS, {"The service": True, "`plan --from`": False}.items()):
        full = default_plans(runs, month)[0]
        nights = runs.kept(f"nightly {month} {gently}", partial(_roll, runs, month, Path(full["folder"]), gently))
        moved, seconds, trucks = zip(*nights["nights"], strict=True)
        shares = (f"{median(moved):.2%}", f"{max(moved):.2%}", f"{sum(share > 0.01 for share in moved)} of {NIGHTS}")
        times = (f"{median(seconds) / full['seconds']:.2f}", f"{max(seconds) / full['seconds']:.2f}")
        rows.append([month, name, f"{full['territories']} to {trucks[-1]}", *shares, *times])
    header = ["From", "By", "Trucks", "Moved, median", "Most", "Nights over 1%", "Time ÷ full plan, median", "Most"]
    print_table(header, rows)


def _roll(runs: Runs, month: str, folder: Path, gently: bool) -> Figures:
    both, plan = read_month(runs.month(month), runs.month(NEXT_MONTH[month])), read_plan(folder)
    dates = sorted({order.date for order in both.orders})
    days, nights = len({order.date for order in read_month(runs.month(month)).orders}), []
    for night in range(1, NIGHTS + 1):
        orders = [order for order in both.orders if dates[night] <= order.date <= dates[night + days - 1]]
        history = Month(both.depot, {o.customer_id: both.customers[o.customer_id] for o in orders}, orders)
        adapt, live = partial(plan_month, start_from=plan), gently and replay_month(plan, history, polish=False)
        began = time.monotonic()
        result = adapt_gently(history, live, adapt)[1] if live else adapt(history)
        plan = result.plan
        nights.append((len(result.moves) / len(plan.assignments), time.monotonic() - began, len(plan.territories)))
    return {"nights": nights}


def main() -> None:
    runs = runs_from_arguments(__doc__)
    for section in (replays, imagined_days, nightly):
        section(runs)


if __name__ == "__main__":
    main()
