"""Chooses the stored orders and the customers that a scheduled run plans for."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reparto.dispatch.rules.customers import further_places, usual_details
from reparto.model.month import Month, order_from_message
from reparto.model.places import with_places
from reparto.model.published import PublishedPlan
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer

LOOKAHEAD = dt.timedelta(days=7)


class HistoryWindow(NamedTuple):
    first: dt.date
    last: dt.date
    is_covered: bool
    """Whether the stored orders go back as far as `first`."""


def history_window(oldest: dt.date | None, newest: dt.date | None, today: dt.date, days: int) -> HistoryWindow:
    """The `days` days that end on `newest`, and the dates up to a week from today.

    `oldest` and `newest` are the first and the last date, up to today, that have orders.
    """
    first = dt.date.fromordinal(max(1, (newest or today).toordinal() - days + 1))
    return HistoryWindow(first, today + LOOKAHEAD, oldest is not None and oldest <= first)


def history_month(
    live: PublishedPlan, window: HistoryWindow, placed: Sequence[PlacedOrder], remembered: Mapping[str, Customer]
) -> Month:
    """The month has the places that have orders in the window, with their customers, and the pinned ones.

    Until the stored orders cover the window, it also has all of the live plan's customers, because a lack of orders
    does not yet show that a customer has left.
    """
    always_kept = (live.pins if window.is_covered else live.assignments | live.pins).keys()
    customer_ids = {order.customer_id for order in placed} | always_kept
    known = {id_: usual_details(live, remembered, id_) for id_ in customer_ids}
    known = {
        place.customer_id: place for id_ in customer_ids for place in further_places(live, remembered, id_)
    } | known
    places, orders = with_places(known, [order_from_message(order) for order in placed])
    kept = customer_ids | {order.customer_id for order in orders}
    return Month(live.depot, {id_: places[id_] for id_ in sorted(kept)}, orders)
