"""Decodes the events of the orders topic, whether they came by HTTP, by Kafka or in a file."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from reparto.dispatch.rules.ignored_fields import with_usable_texts
from reparto.importing.tables.access import type_names
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.validation import reason_for
from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S, format_clock
from reparto_schemas.orders import DayChange, Departure, OrderEvent, PlacedOrder, kind_of

Decoded = TypeVar("Decoded", bound=OrderEvent)

DEPOT_NEEDED = Template("event.depot_needed", "depot_id: needed, since there are several depots: {depot_ids}")
UNKNOWN_TRUCK = Template("event.unknown_truck", "truck_id: no plan has truck {truck_id}")
TRUCK_OF_OTHER_DEPOT = Template("event.truck_of_other_depot", "truck_id: no plan of that depot has truck {truck_id}")
BAD_ORDER = Template("event.bad_order", "order {order_id}: {cause}")
_REVERSED_WINDOWS = (
    Template("invalid.window", "window_end {end} is before window_start {start}"),
    Template("invalid.window2", "window2_end {end} is before window2_start {start}"),
)
_UNKNOWN_TYPE = Template(
    "event.unknown_type",
    "order {order_id}: barred_types: there is no type {names:or}, so that bars no truck; "
    "send the order again with {known:or}",
)
_FLAG = TypeAdapter(bool)


class EventDecoder(NamedTuple):
    """`decode` and `complete` raise a `ValueError` that names the field and the cause."""

    depot_ids: Sequence[str]
    """The depots that have a plan."""
    depots_by_truck: Mapping[str, str]
    depots: Mapping[str, Depot] = MappingProxyType({})
    """The settings of those depots, by id."""

    def decode(
        self, fields: Mapping[str, object], received: dt.datetime | None, kinds: Sequence[type[OrderEvent]] = ()
    ) -> OrderEvent:
        """A caller may be limited to some `kinds` of event. Anything else is then read as the first of them."""
        if "cancelled" in fields:
            with suppress(ValidationError):
                if not _FLAG.validate_python(fields["cancelled"]):  # as in "false" or "N"
                    fields = {**fields, "cancelled": False}
        kind = kind_of(fields)
        kind = kinds[0] if kinds and kind not in kinds else kind
        try:
            event = kind.model_validate(fields)
        except ValidationError:
            event = kind.model_validate(with_usable_texts(fields))
        return self.complete(event, received)

    def decode_table(self, rows: Iterable[Mapping[str, object]], depot_id: str) -> list[OrderEvent]:
        """Decodes the orders of a file. One bad order refuses them all, with an `InputError`."""
        orders = []
        for fields in rows:
            try:
                orders.append(self.decode({**fields, "depot_id": depot_id}, None, (PlacedOrder,)))
            except ValueError as error:
                raise InputError(BAD_ORDER(order_id=fields["order_id"], cause=reason_for(error))) from None
        return orders

    def complete(self, event: Decoded, received: dt.datetime | None) -> Decoded:
        """Applies the rules that a schema cannot express. `received` is when the event arrived, or None for a file."""
        update: dict[str, object] = {}
        if isinstance(event, Departure):
            update["depot_id"] = self._depot_of(event)
        elif event.depot_id is None and len(self.depot_ids) > 1:
            raise ValueError(DEPOT_NEEDED(depot_ids=self.depot_ids))
        if isinstance(event, PlacedOrder):
            self._check_windows(event)
            if event.barred_types:
                update["barred_types"] = type_names(event.barred_types, self._types_for(event))
        if isinstance(event, Departure | DayChange) and event.time and received and event.time > received:
            update["time"] = received  # a time in the future would outrank every later update
        if isinstance(event, DeliveryReport) and received:
            update["reported_at"] = min(event.reported_at or event.time or received, received)
        return event.model_copy(update=update) if update else event  # type: ignore[return-value]

    def warning_for(self, event: OrderEvent) -> str | None:
        """Says what is doubtful about a decoded event. It is still handled, so that no order is lost."""
        if isinstance(event, PlacedOrder) and event.barred_types and (known := self._types_for(event)):
            unknown = [name for name in event.barred_types if name not in known]
            return _UNKNOWN_TYPE(order_id=event.order_id, names=unknown, known=known) if unknown else None
        return None

    def _check_windows(self, order: PlacedOrder) -> None:
        windows = (order.window_start, order.window_end), (order.window2_start, order.window2_end)
        for (start_s, end_s), cause in zip(windows, _REVERSED_WINDOWS, strict=True):
            if start_s is not None and end_s is not None and end_s < start_s:
                depot = self._settings_for(order)
                if depot is None or depot.closes <= DAY_S:
                    raise ValueError(cause(start=format_clock(start_s), end=format_clock(end_s)))

    def _settings_for(self, order: PlacedOrder) -> Depot | None:
        return self.depots.get(order.depot_id or next(iter(self.depot_ids), ""))

    def _types_for(self, order: PlacedOrder) -> list[str]:
        depot = self._settings_for(order)
        return [str(own.name) for own in depot.resolved_types()] if depot else []

    def _depot_of(self, departure: Departure) -> str:
        depot_id = self.depots_by_truck.get(departure.truck_id)
        if depot_id is None or departure.depot_id not in (None, depot_id):
            cause = TRUCK_OF_OTHER_DEPOT if departure.depot_id else UNKNOWN_TRUCK
            raise ValueError(cause(truck_id=departure.truck_id))
        return depot_id
