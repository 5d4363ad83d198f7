"""Asks an OSRM server for driving times and for the roads themselves. Places are (lat, lon)."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any, Self

import httpx
import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic_core import from_json

from reparto.model.errors import UnavailableError
from reparto.model.messages import Template
from reparto.platform.redaction import redact
from reparto_schemas.routes import Line

Place = tuple[float, float]

CONNECT_S = 5
LARGEST_BLOCK = 800  # places along a side of one table; both sides' coordinates must fit a URL of 64 kB
LEGS_AT_ONCE = 50
DETAIL_DEGREES = 5e-5  # a line keeps within about 5 m of its road

_CUT_OFF = (httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError)
_tls = cache(httpx.create_ssl_context)  # loading the certificates takes longer than most requests
WRONG_TABLE = Template("osrm.wrong_table", "sent a table that is not the one asked for")
WRONG_ROUTE = Template("osrm.wrong_route", "sent a route that is not the one asked for")
CLOSED = Template("osrm.closed", "closed the connection ({cause})")
TIMED_OUT = Template("osrm.timed_out", "does not answer in time")
UNREACHABLE = Template("osrm.unreachable", "cannot be reached ({cause})")
REFUSES_ALL = Template("osrm.refuses_all", "refuses even the smallest request")
ERROR_REPLY = Template("osrm.error_reply", "answered HTTP {status}, with the error {error}")
FOREIGN_REPLY = Template("osrm.foreign_reply", "answered HTTP {status}, with something that is not OSRM's")
FAILED = Template(
    "osrm.failed", "OSRM at {url} {cause}. Check that it is running, and that osrm_url in depot.toml is its address."
)


class _TooBigError(UnavailableError):
    """The server, or a proxy before it, refuses a request of this size."""


class Osrm:
    """Any failure to get an answer is an `UnavailableError`."""

    def __init__(self, url: str, timeout_s: float = 120) -> None:
        self.url, self._block = url.rstrip("/"), LARGEST_BLOCK
        self._client = httpx.Client(verify=_tls(), timeout=httpx.Timeout(timeout_s, connect=CONNECT_S), trust_env=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def table(
        self, starts: Sequence[Place], ends: Sequence[Place], anchor: Place
    ) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        """Seconds from each start to each end, NaN where no road leads; and each start's kilometres from its road.

        Where OSRM snaps a place depends on the others in the request, so every block names the `anchor` too.
        """
        seconds, snap_km = np.empty((len(starts), len(ends)), np.float32), np.empty(len(starts))
        top = left = 0
        while top < len(starts):
            rows, columns = slice(top, top + self._block), slice(left, left + self._block)
            try:
                seconds[rows, columns], snap_km[rows] = self._table(starts[rows], ends[columns], anchor)
            except _TooBigError:
                if self._block == 1:
                    raise
                self._block //= 2
                continue
            top, left = (top, columns.stop) if columns.stop < len(ends) else (rows.stop, 0)
        return seconds, snap_km

    def legs(self, places: Sequence[Place]) -> list[Line]:
        """The quickest road from each place to the next. A leg that has none is empty."""
        starts = range(0, len(places) - 1, LEGS_AT_ONCE)
        return [leg for first in starts for leg in self._legs(places[first : first + LEGS_AT_ONCE + 1])]

    def alternatives(self, start: Place, end: Place, count: int = 3) -> list[Line]:
        """The quickest road, then up to `count` other sensible ones. Empty if no road leads there."""
        return [legs[0] for legs in self._routes([start, end], f"&alternatives={count}")]

    def _table(self, starts: Sequence[Place], ends: Sequence[Place], anchor: Place) -> tuple[Any, Any]:
        sources = ";".join(map(str, range(len(starts))))
        destinations = ";".join(map(str, range(len(starts), len(starts) + len(ends))))
        reply = self._get("table", [*starts, *ends, anchor], f"sources={sources}&destinations={destinations}")
        if reply["code"] == "NoTable":
            return np.nan, 0
        try:
            seconds = np.array(reply["durations"], float).reshape(len(starts), len(ends))
            snap_km = np.array([source.get("distance", 0) for source in reply["sources"]], float).reshape(len(starts))
        except (AttributeError, KeyError, TypeError, ValueError):
            raise self._failure(WRONG_TABLE()) from None
        return np.where(seconds >= 0, seconds, np.nan), snap_km / 1000

    def _legs(self, places: Sequence[Place]) -> list[Line]:
        try:
            routes = self._routes(places, "")
        except _TooBigError:
            if len(places) == 2:
                raise
            routes = []
        if routes:
            return routes[0]
        return [[]] if len(places) == 2 else [self._legs(pair)[0] for pair in pairwise(places)]

    def _routes(self, places: Sequence[Place], more: str) -> list[list[Line]]:
        # A table's times let a truck turn round at a stop, and so must the road.
        reply = self._get(
            "route", places, f"steps=true&overview=false&geometries=geojson&continue_straight=false{more}"
        )
        try:
            routes = [[_line(leg["steps"]) for leg in route["legs"]] for route in reply.get("routes", ())]
        except (KeyError, TypeError, ValueError, shapely.errors.ShapelyError):
            routes = [[]]
        if any(len(legs) != len(places) - 1 for legs in routes):
            raise self._failure(WRONG_ROUTE())
        return routes

    def _get(self, service: str, places: Sequence[Place], query: str) -> dict[str, Any]:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in places)
        url = f"{self.url}/{service}/v1/driving/{coordinates}?{query}&generate_hints=false"
        try:
            response = self._fetch(url)
        except _CUT_OFF as error:
            # This is also how OSRM meets a request that is too long.
            raise _TooBigError(*self._failure(CLOSED(cause=error)).args) from None
        except httpx.TimeoutException:
            raise self._failure(TIMED_OUT()) from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise self._failure(UNREACHABLE(cause=error)) from None
        try:
            reply: dict[str, Any] = from_json(response.content)
            code = str(reply["code"])
        except (KeyError, TypeError, ValueError):
            code = ""
        if code in ("Ok", "NoRoute", "NoTable"):
            return reply
        if code == "TooBig" or (not code and response.status_code in (400, 413, 414, 431)):
            raise _TooBigError(*self._failure(REFUSES_ALL()).args)
        status = response.status_code
        cause = ERROR_REPLY(status=status, error=repr(code[:40])) if code else FOREIGN_REPLY(status=status)
        raise self._failure(cause)

    def _fetch(self, url: str) -> httpx.Response:
        try:
            return self._client.get(url)
        except _CUT_OFF:  # the server may have closed a kept connection just as it was used again
            return self._client.get(url)

    def _failure(self, cause: str) -> UnavailableError:
        return UnavailableError(redact(FAILED(url=self.url, cause=cause)))


def _line(steps: Sequence[Any]) -> Line:
    road = shapely.LineString([point for step in steps for point in step["geometry"]["coordinates"]])
    points = shapely.get_coordinates(road.simplify(DETAIL_DEGREES, preserve_topology=False)).round(5)
    return [(lon, lat) for lon, lat in points.tolist()]
