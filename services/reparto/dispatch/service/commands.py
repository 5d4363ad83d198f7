"""Turns what a person or a system asks for into events, and sends them to dispatch."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import cast

from reparto.dispatch.rules.decoding import Decoded, EventDecoder
from reparto.dispatch.rules.ignored_fields import has_ignored_fields, why_ignored
from reparto.dispatch.service.queries import DayQueries
from reparto.model.errors import ConflictError, InputError, NotFoundError
from reparto.model.messages import CLAUSES, Template, coded, text_of, with_code
from reparto.model.published import PublishedPlan
from reparto.model.unservable import why_unplaced
from reparto.model.validation import reason_for
from reparto.plans.rules.versions import matching_depots
from reparto.platform.caller import ANYONE, Caller
from reparto.platform.intake import Intake
from reparto_schemas.changes import Preview
from reparto_schemas.depot import Depot
from reparto_schemas.orders import (
    Cancellation,
    Coordinates,
    CustomerPosition,
    DayChange,
    Departure,
    OrderEvent,
    PlacedOrder,
    Polish,
)
from reparto_schemas.plan import Customer

MOST_ITEMS_NAMED = 100  # for their ignored fields, in one reply

NO_ORDER = Template("order.unknown", "there is no order {order_id}")
NO_ORDER_AT_DEPOT = Template("order.unknown_at_depot", "there is no order {order_id} at depot {depot_id}")
ORDER_NOT_SEEN = Template("order.not_seen_yet", "depot_id: needed, since no depot has order {order_id} yet")
ORDER_AMBIGUOUS = Template("order.at_several_depots", "depot_id: needed, since order {order_id} exists at {depot_ids}")
NO_PLAN_ON_DATE = Template("day.no_plan", "no plan is published for {date:date}")
NO_PLAN_OF_DEPOT = Template("day.no_plan_of_depot", "no plan of depot {depot_id} is published for {date:date}")
IGNORED_IN_REST = Template("order.ignored_in_rest", "in {items:,} of the items from this one on: {details}")
FURTHER_PLACE = Template(
    "position.further_place",
    "{place_id} is a further address of customer {customer_id}; send its orders again with the right lat and lon",
)


class DispatchCommands:
    """An instance serves one request, which was received at `now`. It knows only the depots of the `caller`."""

    def __init__(
        self, intake: Intake, days: DayQueries, decoder: EventDecoder, now: dt.datetime, caller: Caller = ANYONE
    ) -> None:
        self._intake, self._days, self._now, self._caller = intake, days, now, caller
        self._decoder = decoder._replace(
            depot_ids=caller.depots_among(decoder.depot_ids),
            depots_by_truck={truck: id_ for truck, id_ in decoder.depots_by_truck.items() if caller.may_use(id_)},
            depots={id_: depot for id_, depot in decoder.depots.items() if caller.may_use(id_)},
        )
        self._hints_left = MOST_ITEMS_NAMED

    def decode_order(self, fields: Mapping[str, object]) -> OrderEvent:
        """The reason of a rejection also names the item's ignored fields. It keeps the code of its cause."""
        try:
            event = self._decoder.decode(fields, self._now, (PlacedOrder, Cancellation))
        except ValueError as error:
            if not (self._hints_left and has_ignored_fields(fields)):
                raise
            self._hints_left -= 1
            cause = reason_for(error)
            raise ValueError(with_code(CLAUSES(items=[cause, why_ignored([fields])]), coded(cause))) from None
        return self._signed_item(event)

    def warnings_for(self, accepted: Iterable[tuple[int, Mapping[str, object], OrderEvent]]) -> list[tuple[int, str]]:
        """Each item comes with its index and its fields, and so does each warning with the index."""
        warnings, ignoring = [], []
        for index, fields, event in accepted:
            if warning := self._decoder.warning_for(event):
                warnings.append((index, warning))
            if has_ignored_fields(fields):
                ignoring.append((index, fields))
        warnings += [(index, why_ignored([fields])) for index, fields in ignoring[:MOST_ITEMS_NAMED]]
        if rest := ignoring[MOST_ITEMS_NAMED:]:
            details = why_ignored(fields for _, fields in rest)
            warnings.append((rest[0][0], IGNORED_IN_REST(items=len(rest), details=details)))
        return sorted(warnings, key=lambda warning: warning[0])

    def settings_of(self, depot_id: str) -> Depot | None:
        return self._decoder.depots.get(depot_id)

    def decode_departure(self, fields: Mapping[str, object]) -> Departure:
        """One with no `time` gets that of the request, since it may wait in Kafka."""
        dated = {**fields, "time": self._now} if fields.get("time") is None else fields
        return cast(Departure, self._signed_item(self._decoder.decode(dated, self._now, (Departure,))))

    def decode_table(self, rows: Iterable[Mapping[str, object]], depot_id: str) -> list[PlacedOrder]:
        return cast(list[PlacedOrder], self._decoder.decode_table(rows, depot_id))

    def cancel(self, order_id: str, depot_id: str | None) -> str | None:
        """`depot_id` is needed only if several depots have an order of that id. Returns the order's, if it has one."""
        depot_ids = self._caller.depots_among(self._days.depots_with_order(order_id), depot_id)
        if not depot_ids and not self._intake.immediate:  # the order may still be on its way to a worker
            if depot_id is None and len(self._decoder.depot_ids) > 1:
                raise InputError(ORDER_NOT_SEEN(order_id=order_id))
            depot_ids = [self._caller.depot_for(depot_id) or ""]
        if not depot_ids:
            raise NotFoundError(
                NO_ORDER_AT_DEPOT(order_id=order_id, depot_id=depot_id) if depot_id else NO_ORDER(order_id=order_id)
            )
        if len(named := [found for found in depot_ids if found]) > 1:
            raise InputError(ORDER_AMBIGUOUS(order_id=order_id, depot_ids=named))
        self._intake.take_orders(
            [Cancellation(order_id=order_id, cancelled=True, depot_id=id_ or None) for id_ in depot_ids]
        )
        return next(iter(named), None)

    def reoptimise(self, date: dt.date, depot_id: str | None) -> list[str]:
        """Re-optimises the day at one depot or at all, and returns their ids."""
        depot_ids = matching_depots(self._decoder.depot_ids, depot_id)
        for found in depot_ids:
            self._intake.take_orders([Polish(polish=True, date=date, depot_id=found)])
        return depot_ids

    def place_customer(self, live: PublishedPlan, customer_id: str, position: Coordinates) -> None:
        """Refuses a further address, and a position that no truck could reach."""
        if customer_id in live.assignments and (owner := live.customers[customer_id].place_of):
            raise ConflictError(FURTHER_PLACE(place_id=customer_id, customer_id=owner))
        if reason := why_unplaced(live.depot, Customer(customer_id=customer_id, **dict(position))):
            raise InputError(reason)
        command = CustomerPosition(located=True, customer_id=customer_id, depot_id=live.depot.id, **dict(position))
        self._intake.take_orders([command])

    def preview(self, change: DayChange) -> Preview:
        change = self._signed(change)
        try:
            change = self._decoder.complete(change, self._now)
        except ValueError as error:
            raise InputError(text_of(error)) from None
        depot_id = next((found for found in self._decoder.depot_ids if change.depot_id in (None, found)), None)
        if depot_id and (preview := self._days.preview(depot_id, change, self._now)):
            return preview
        if change.depot_id:
            raise NotFoundError(NO_PLAN_OF_DEPOT(depot_id=change.depot_id, date=change.date))
        raise NotFoundError(NO_PLAN_ON_DATE(date=change.date))

    def change(self, change: DayChange) -> DayChange:
        """Returns it as it was sent on. Raises a `ConflictError` if it is refused, or differs from its preview."""
        preview = self.preview(change)
        if preview.refusal:
            raise ConflictError(with_code(preview.refusal.reason, preview.refusal.coded_reason))
        event = preview.change.model_copy(update={"expect": change.expect, "time": preview.change.time or self._now})
        self._intake.take_orders([event])
        for decision in self._days.changes(event.date, event.depot_id).decisions:
            if decision.change == event and decision.refusal:  # an order arrived between the preview and the change
                raise ConflictError(with_code(decision.refusal.reason, decision.refusal.coded_reason))
        return event

    def _signed(self, event: Decoded) -> Decoded:
        """Gives an event the caller's name, and the caller's depot if it names none. Refuses any other depot."""
        update = {}
        if (depot_id := self._caller.depot_for(event.depot_id)) != event.depot_id:
            update["depot_id"] = depot_id
        if self._caller.name and isinstance(event, Departure | DayChange):
            update["by"] = self._caller.name
        return cast(Decoded, event.model_copy(update=update)) if update else event

    def _signed_item(self, event: OrderEvent) -> OrderEvent:
        """An item of a batch is refused by a `ValueError`, which does not stop the others."""
        try:
            return self._signed(event)
        except InputError as error:
            raise ValueError(text_of(error)) from None
