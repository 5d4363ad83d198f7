"""`reparto worker`"""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from reparto.app.roles import Role
from reparto.platform.cli import DataFolder


def worker(
    role: Annotated[
        list[Role] | None,
        typer.Option(show_default="all", metavar="ROLE", help="dispatch, geofence or upkeep. Repeat it for several."),
    ] = None,
    data: DataFolder = None,
    host: Annotated[
        str | None,
        typer.Option(
            show_default="127.0.0.1",
            metavar="ADDRESS",
            help="Where to serve health checks and metrics. Any but loopback needs a token.",
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            show_default="8001, or else a free one",
            metavar="N",
            help="The port for health checks and metrics.",
        ),
    ] = None,
) -> None:
    """Run dispatch and the geofence on Kafka.

    REPARTO_BROKER names the broker. Workers with the same role share the partitions.

    Examples:
        reparto worker
        reparto worker --role geofence
    """
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        from reparto.app.worker import work
        from reparto.platform.logs import start_logging
        from reparto.platform.settings import read_settings

        settings, roles = read_settings(data=data, host=host, worker_port=port), role or list(Role)
        start_logging(settings)
        work(settings, roles, lambda url: print(f"Working as {', '.join(roles)}; metrics on {url}", flush=True))
