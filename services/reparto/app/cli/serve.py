"""`reparto serve`"""

import signal
import time
from contextlib import suppress
from typing import Annotated

import typer

from reparto.platform.cli import DataFolder


def serve(
    data: DataFolder = None,
    host: Annotated[
        str | None,
        typer.Option(
            help="The address to listen on. Any but loopback needs a token.",
            show_default="127.0.0.1",
            metavar="ADDRESS",
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(show_default="8000", metavar="N", help="The port to listen on. 0 picks a free one.")
    ] = None,
) -> None:
    """Run the HTTP API and the console.

    Unless REPARTO_BROKER is set, it also runs dispatch and the geofence.

    Examples:
        reparto serve
        reparto serve --data /srv/reparto --port 8080
    """
    from reparto.app.server import serving
    from reparto.platform.logs import start_logging
    from reparto.platform.settings import read_settings

    settings = read_settings(data=data, host=host, port=port)
    start_logging(settings)
    if not settings.broker:
        print("Loading the route search; the first time, it has to be compiled.", flush=True)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(settings) as url:
        print(f"Serving on {url}", flush=True)
        while True:
            time.sleep(1)
