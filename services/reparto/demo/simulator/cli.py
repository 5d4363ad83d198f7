"""`reparto simulate`"""

import datetime as dt
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template

if TYPE_CHECKING:
    from reparto.demo.simulator.client import ApiClient
    from reparto.model.month import Month
    from reparto_schemas.alerts import Alert
    from reparto_schemas.routes import DayRoutes

_NO_ORDERS = Template(
    "simulate.no_orders", "--day {date:date}: {month} has no orders then; it runs from {first:date} to {last:date}"
)
_NO_PLAN = Template("simulate.no_plan", "{url} has no plan for depot {depot_id}. Run `reparto publish` first")
_UNKNOWN_TRUCK = Template("simulate.unknown_truck", "--hijack {truck_id}: no such truck. The trucks are {truck_ids}")


def simulate(
    month: Annotated[Path, typer.Argument(metavar="MONTH", help="A folder of customers, orders and depot.toml.")],
    url: Annotated[str, typer.Option(metavar="URL", help="The address of the server.")] = "http://127.0.0.1:8000",
    token: Annotated[
        str | None,
        typer.Option(
            envvar="REPARTO_TOKEN",
            metavar="TOKEN",
            help="An API token with the scopes orders, pings and read. Default: REPARTO_TOKEN.",
        ),
    ] = None,
    day: Annotated[
        dt.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Play only this day.", metavar="DATE")
    ] = None,
    pace: Annotated[
        float | None,
        typer.Option(min=1, show_default="no waiting", metavar="N", help="The simulated seconds for each real second."),
    ] = None,
    hijack: Annotated[str | None, typer.Option(metavar="TRUCK", help="Drive this truck off its route.")] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The seed of the simulated roads and GPS noise.")] = 0,
    outcomes: Annotated[bool, typer.Option(help="Report each order as delivered, and a few as failed.")] = True,
) -> None:
    """Send a month's orders, simulated GPS pings and outcomes to a server.

    Examples:
        reparto simulate april
        reparto simulate april --day 2026-04-02 --hijack main-01 --pace 120
    """
    from reparto.demo.simulator.client import ApiClient
    from reparto.importing.month import read_month

    history = read_month(month)
    dates = sorted({order.date for order in history.orders})
    if day and day.date() not in dates:
        raise InputError(_NO_ORDERS(date=day.date(), month=month, first=dates[0], last=dates[-1]))
    with closing(ApiClient(url, token)) as client:
        truck_ids = client.truck_ids(history.depot.id)
        if not truck_ids:
            raise InputError(_NO_PLAN(url=url, depot_id=history.depot.id))
        if hijack is not None and hijack not in truck_ids:
            raise InputError(_UNKNOWN_TRUCK(truck_id=hijack, truck_ids=truck_ids))
        for date in [day.date()] if day else dates:
            play_pings(client, history, play_orders(client, history, date), hijack, pace, seed, outcomes=outcomes)


def play_orders(client: "ApiClient", month: "Month", date: dt.date, *, polish: bool = False) -> "DayRoutes":
    from reparto.demo.simulator.play import send_orders

    day = send_orders(client, month, date, polish=polish)
    routed = sum(len(stop.order_ids) for route in day.routes for stop in route.stops)
    print(f"{date}: {routed:,} orders on {len(day.routes)} routes, {len(day.unserved):,} unserved", flush=True)
    return day


def play_pings(
    client: "ApiClient",
    month: "Month",
    day: "DayRoutes",
    hijacked: str | None,
    pace: float | None,
    seed: int,
    *,
    outcomes: bool = True,
    on_time: Callable[[dt.datetime], None] | None = None,
) -> list["Alert"]:
    from reparto.demo.simulator.play import PlayCounts, drive_fleet, send_pings

    (pings, reports), counts = drive_fleet(month.depot, day, hijacked, seed), PlayCounts()
    if hijacked is not None:
        has_route = any(route.truck_id == hijacked for route in day.routes)
        print(
            f"  {hijacked} " + ("will be hijacked halfway along its route" if has_route else "has no route on this day")
        )
    own_ids = {order.order_id for order in month.orders} if outcomes else set()  # the server may have real ones too
    reports, alerts = [report for report in reports if report.order_id in own_ids], []
    for alert in send_pings(client, pings, pace, reports, counts, on_time):
        alerts.append(alert)
        where = f"at {alert.time:%H:%M:%S}, lat {alert.lat:.5f}, lon {alert.lon:.5f}"
        print(f"  ALERT {alert.kind}: {alert.truck_id} {where}. {alert.detail}", flush=True)
    print(f"  {len(pings):,} pings sent, {len(alerts)} {'alert' if len(alerts) == 1 else 'alerts'} raised", flush=True)
    if counts.delivered or counts.failed:
        print(f"  {counts.delivered:,} orders delivered, {counts.failed:,} failed", flush=True)
    if counts.future_pings:
        print(f"  The server ignored {counts.future_pings:,} pings that are in its future; play a past day", flush=True)
    return alerts
