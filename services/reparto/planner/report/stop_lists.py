"""The rows of a route's stop list. A report may hold 100,000, which a template's loop takes seconds to write."""

from functools import lru_cache

from markupsafe import Markup, escape

from reparto.model.routes import Route, TimedStop
from reparto.planner.report.formatting import amounts, clock


def stop_rows(route: Route, has_units: bool) -> Markup:
    """Returns a row for each stop, each reload and the break, in order of time."""
    rows, width = [], 5 + has_units
    for number, trip in enumerate(route.trips, 1):
        if number > 1:
            back_s = route.trips[number - 2].returns_s
            rows.append((back_s, _event_row(width, clock(back_s), "Reload at the depot")))
        if len(route.trips) > 1:
            text = f"<b>Trip {number}</b> leaves with {amounts(trip.load) or '0 kg'}"
            rows.append((trip.leaves_s, _event_row(width, clock(trip.leaves_s), text)))
        rows += [(timed.start_s, _stop_row(timed, has_units)) for timed in route.stops if timed.trip == number]
    if (start_s := route.break_start_s) is not None:
        times = f"{clock(start_s)}–{clock(start_s + route.truck.limits.break_s)}"
        rows.insert(sum(time_s <= start_s for time_s, _ in rows), (start_s, _event_row(width, times, "Break")))
    return Markup("".join([row for _, row in rows]))


def _event_row(width: int, times: str, text: str) -> str:
    return f"<tr class=event><td colspan={width}>{times} {text}"


def _stop_row(timed: TimedStop, has_units: bool) -> str:
    stop = timed.stop
    return (
        f"<tr><td><td>{_customer_cell(stop.customer.customer_id, stop.customer.name, stop.priority)}"
        f"{'<td class=worse>' if timed.late_s else '<td>'}{clock(timed.start_s)}"
        f"<td>{'<br>'.join([f'{clock(start_s)}–{clock(end_s)}' for start_s, end_s in stop.windows])}"
        f"<td>{stop.weight_kg:,.0f}{f'<td>{stop.units:,.10g}' if has_units else ''}"
    )


@lru_cache(maxsize=1 << 15)
def _customer_cell(customer_id: str, name: str, priority: int) -> str:
    details = [f"<i>{escape(name)}</i>"] * bool(name) + [f"<i>(priority {priority})</i>"] * bool(priority)
    return " ".join([escape(customer_id), *details])
