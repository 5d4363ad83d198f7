"""`reparto demo`"""

from contextlib import closing
from pathlib import Path

from reparto.cli.simulate import play_orders, play_pings
from reparto.errors import RepartoError

FOLDER = Path("reparto-demo")
TIME_LIMIT_S = 30


def demo() -> None:
    """Plan an example month, then run a day of the next, in which a truck is hijacked. Writes to ./reparto-demo."""
    from reparto.cli.plan import run_plan
    from reparto.example import write_example
    from reparto.files.month import read_month
    from reparto.files.plan import read_plan
    from reparto.server import serving
    from reparto.settings import Settings
    from reparto.simulator.client import Client
    from reparto.store.database import Database
    from reparto.store.plans import publish

    print(f"1/4 Writing two example months to {FOLDER / 'months'}", flush=True)
    first, second = write_example(FOLDER / "months")

    print(f"\n2/4 Planning territories from {first.name}", flush=True)
    run_plan([first], FOLDER / "plan", time_limit_s=TIME_LIMIT_S)

    print(f"\n3/4 Publishing the plan, and sending it a day of orders from {second.name}", flush=True)
    # Every setting is given, so that no REPARTO_* variable can point the demo at a real database.
    settings = Settings(
        data=FOLDER / "data", database_url=None, broker=None, host="127.0.0.1", allowed_hosts="", port=0
    )
    for earlier in settings.data.glob("reparto.db*"):
        earlier.unlink()
    with closing(Database(settings.database())) as database:
        publish(database, read_plan(FOLDER / "plan"))
    month = read_month(second)
    with serving(settings) as url, closing(Client(url)) as client:
        day = play_orders(client, month, min(order.date for order in month.orders))
        print("\n4/4 Driving the routes", flush=True)
        hijacked = max(day.routes, key=lambda route: len(route.stops)).truck_id
        alarmed = [alert.truck_id for alert in play_pings(client, month, day, hijacked, pace=None, seed=0)]
    if alarmed != [hijacked]:
        raise RepartoError(f"The demo failed: one alert was due, for {hijacked}, but the alerts were for {alarmed}")

    print(f"\nThe hijacked truck raised one alert, and the other {len(day.routes) - 1} none.")
    print(f"Open the report: {(FOLDER / 'plan' / 'report.html').resolve()}")
    print(f"Explore the day: reparto serve --data {settings.data}, then GET /v1/routes?date={day.date}")
