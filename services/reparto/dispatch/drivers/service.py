"""Makes and revokes drivers' links, and answers the page that they open."""

import datetime as dt
import hashlib
import secrets
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqlmodel import Session

from reparto.dispatch.drivers import repository
from reparto.dispatch.drivers.rules import GRACE, check_tap, events_of, link_end, shown_to_driver, time_of_tap
from reparto.dispatch.drivers.tables import DriverLinkRow
from reparto.dispatch.roster.repository import identities_on, lock_roster
from reparto.dispatch.roster.rules import plain
from reparto.dispatch.service.queries import DayQueries
from reparto.model.errors import ForbiddenError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.plans.service.publishing import PlanService
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import from_ms, to_ms
from reparto.platform.intake import Intake
from reparto.platform.service import WallClock
from reparto_schemas.drivers import DriverLink, DriverRoute, DriverTap
from reparto_schemas.roster import TruckIdentity
from reparto_schemas.routes import TruckRoute

ENDED = Template(
    "driver.link_ended", "this link has expired, or the truck has another driver. Ask the depot for a new one"
)

_SECRET_BYTES = 16  # written in hexadecimal, since a messaging app may leave a final - or _ out of a link


class HeldLink(NamedTuple):
    """A link whose secret the caller has shown."""

    digest: str
    link: DriverLink


class DriverLinks:
    def __init__(self, database: Database, plans: PlanService, days: DayQueries, clock: WallClock) -> None:
        self._database, self._plans, self._days, self._clock = database, plans, days, clock

    def issue(
        self, date: dt.date, trucks: Sequence[tuple[PublishedPlan, str]], author: str | None
    ) -> list[tuple[str, DriverLink]]:
        """Returns a secret and a link for each truck. Earlier links stay valid, since a phone may be using one."""
        now, issued = self._clock(), []
        with self._database.writing() as session:
            lock_roster(session)
            identities = identities_on(session, date)
            for plan, truck_id in trucks:
                secret, driver = secrets.token_hex(_SECRET_BYTES), identities.get(truck_id, TruckIdentity())
                row = DriverLinkRow(
                    digest=_digest(secret),
                    depot_id=plan.depot.id,
                    truck_id=truck_id,
                    date=date,
                    driver_name=driver.driver_name,
                    author=author,
                    created_ms=to_ms(now),
                    ends_ms=to_ms(link_end(plan, date, now)),
                )
                session.add(row)
                issued.append((secret, _described(row)))
        return issued

    def valid(self, truck_id: str, date: dt.date) -> list[DriverLink]:
        with self._database.reading() as session:
            rows = repository.open_links(session, truck_id, to_ms(self._clock()))
            return [_described(row) for row in rows if row.date == date]

    def revoke(self, truck_id: str, date: dt.date) -> None:
        """Unlike expiry, this also refuses the taps that are waiting on a phone."""
        with self._database.writing() as session:
            repository.delete_links(session, truck_id, date)

    def follow_roster(self, session: Session, truck_id: str, identity_on: Callable[[dt.date], TruckIdentity]) -> None:
        """Ends the links of a driver who has been replaced. A link made for no driver passes to the first one named."""
        now_ms = to_ms(self._clock())
        for row in repository.open_links(session, truck_id, now_ms):
            name = identity_on(row.date).driver_name
            if not row.driver_name or plain(name) == plain(row.driver_name):
                row.driver_name = name
            else:
                row.ends_ms = now_ms

    def delete_ended(self) -> None:
        with self._database.writing() as session:
            repository.delete_ended(session, to_ms(self._clock() - GRACE))

    def find(self, secret: str) -> HeldLink | None:
        """Returns None for a link that is unknown, revoked, or past its grace period."""
        with self._database.reading() as session:
            row = repository.find_link(session, _digest(secret))
            is_known = row and self._clock() < from_ms(row.ends_ms) + GRACE
            return HeldLink(row.digest, _described(row)) if row and is_known else None

    def route(self, held: HeldLink) -> DriverRoute:
        link, now = held.link, self._clock()
        if now >= link.expires:
            raise ForbiddenError(ENDED())
        if not link.opened:
            with self._database.writing() as session:
                repository.mark_opened(session, held.digest, to_ms(now))
        with self._database.reading() as session:
            identity = identities_on(session, link.date, link.depot_id).get(link.truck_id, TruckIdentity())
        return shown_to_driver(self._route(link), identity, self._plan(link), now)

    def take(self, held: HeldLink, tap: DriverTap, intake: Intake) -> None:
        """Taps come in the order in which they were made, so none is given an earlier time than the one before."""
        (digest, link), now = held, self._clock()
        with self._database.reading() as session:
            known = repository.find_tap(session, digest, tap.tap_id)
            if known and known.taken:
                return
            earliest = from_ms(repository.latest_tap_ms(session, digest) or to_ms(link.created))
            time = from_ms(known.time_ms) if known else time_of_tap(tap, earliest, now)
        if time >= link.expires:
            raise ForbiddenError(ENDED())
        plan, route = self._plan(link), self._route(link)
        check_tap(tap, route, plan.date_at(time))
        with self._database.writing() as session:
            time = from_ms(repository.add_tap(session, digest, tap.tap_id, to_ms(time)))
        intake.take_orders(events_of(tap, route, plan, time, link.driver_name or link.truck_id))
        with self._database.writing() as session:
            repository.mark_taken(session, digest, tap.tap_id)

    def _plan(self, link: DriverLink) -> PublishedPlan:
        plan = self._plans.live_plan(link.depot_id)
        assert plan, "a depot that has trucks has a live plan"
        return plan

    def _route(self, link: DriverLink) -> TruckRoute:
        """A truck with no stops has an empty route."""
        routes = self._days.day(link.date, link.depot_id).routes
        route = next((route for route in routes if route.truck_id == link.truck_id), None)
        return route or TruckRoute(depot_id=link.depot_id, date=link.date, truck_id=link.truck_id, plan_version=0)


def _described(row: DriverLinkRow) -> DriverLink:
    return DriverLink(
        **row.model_dump(include={"depot_id", "truck_id", "date", "driver_name"}),
        by=row.author,
        created=from_ms(row.created_ms),
        expires=from_ms(row.ends_ms),
        opened=None if row.opened_ms is None else from_ms(row.opened_ms),
    )


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
