"""`reparto demo`"""

import datetime as dt
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from reparto.demo.simulator.cli import play_orders, play_pings
from reparto.model.errors import RepartoError
from reparto.model.messages import Template

if TYPE_CHECKING:
    from reparto.platform.settings import Settings

FOLDER = Path("reparto-demo")
TIME_LIMIT_S = 30
HOST, DEFAULT_PORT = "127.0.0.1", 8000
DEMO_FAILED = Template(
    "demo.failed", "The demo failed: one breach was expected, for {truck_id}, but the breaches were for [{truck_ids}]"
)


def demo(
    stay: Annotated[bool, typer.Option(help="Play the day slowly in the console, until Ctrl-C.")] = False,
    pace: Annotated[
        float, typer.Option(min=1, metavar="N", help="With --stay, the simulated seconds for each real second.")
    ] = 120,
) -> None:
    """Plan an example month, and run a day on which a truck is hijacked.

    It writes to ./reparto-demo.

    Examples:
        reparto demo
        reparto demo --stay
    """
    from reparto.app.server import serving
    from reparto.demo.example.drivers import invent_roster
    from reparto.demo.example.folders import write_example
    from reparto.demo.simulator.client import ApiClient
    from reparto.demo.simulator.play import SimulatedClock
    from reparto.importing.month import read_month
    from reparto.planner.plan.cli import run_plan
    from reparto.platform.http.listener import default_or_free_port

    print(f"1/4 Writing two example months to {FOLDER / 'months'}", flush=True)
    first, second = write_example(FOLDER / "months")

    print(f"\n2/4 Planning territories from {first.name}", flush=True)
    run_plan([first], FOLDER / "plan", time_limit_s=TIME_LIMIT_S)

    print(f"\n3/4 Publishing the plan, and sending it a day of orders from {second.name}", flush=True)
    month = read_month(second)
    date = min(order.date for order in month.orders)
    # The server's clock follows the simulated day, so that the console shows it as today.
    clock = SimulatedClock(dt.datetime.combine(date, dt.time(), ZoneInfo(month.depot.timezone)).astimezone(dt.UTC))
    settings = _publish_to_new_database(default_or_free_port(HOST, DEFAULT_PORT) if stay else 0, clock())
    with serving(settings, clock) as url, closing(ApiClient(url)) as client:
        day = play_orders(client, month, date, polish=True)  # or the cut-off would change the routes that are driven
        truck_ids = {*client.truck_ids(month.depot.id), *(route.truck_id for route in day.routes)}
        client.send("/v1/roster", invent_roster(sorted(truck_ids), date))
        hijacked = max(day.routes, key=lambda route: len(route.stops)).truck_id
        print("\n4/4 Driving the routes", flush=True)
        if stay:
            with suppress(KeyboardInterrupt):
                print(f"\nWatch the day on the console: {url}\nCtrl-C ends the demo.\n", flush=True)
                play_pings(client, month, day, hijacked, pace=pace, seed=0, on_time=clock.move_to)
                while True:
                    time.sleep(1)
            return
        alerts = play_pings(client, month, day, hijacked, pace=None, seed=0, on_time=clock.move_to)
    if (alarmed := [alert.truck_id for alert in alerts if alert.kind == "breach"]) != [hijacked]:
        raise RepartoError(DEMO_FAILED(truck_id=hijacked, truck_ids=alarmed))

    print(f"\nThe hijacked truck raised one breach, and the other {len(day.routes) - 1} none.")
    print(f"Open the report: {(FOLDER / 'plan' / 'report.html').resolve()}")
    print(f"See the day on the console: reparto serve --data {settings.data}")


def _publish_to_new_database(port: int, now: dt.datetime) -> "Settings":
    from reparto.app.bootstrap import Services
    from reparto.plans.folder.plan import read_plan
    from reparto.plans.folder.routes import read_history
    from reparto.platform.settings import Settings

    # Every setting is given, so that no REPARTO_* variable can point the demo at a real database.
    settings = Settings(data=FOLDER / "data", database_url=None, broker=None, host=HOST, allowed_hosts="", port=port)
    for earlier in settings.data.glob("reparto.db*"):
        earlier.unlink()
    with closing(Services(settings.database())) as services:
        services.plans.publish(read_plan(FOLDER / "plan"), now, history=read_history(FOLDER / "plan"))
    return settings
