"""The changes that a dispatcher has made to a day, as they are stored."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field

from reparto.model.stops import Stop
from reparto_schemas.changes import Decision
from reparto_schemas.deliveries import OrderOutcome
from reparto_schemas.fields import Message
from reparto_schemas.routes import RouteStop


class Breakdown(Message):
    at_s: int
    stranded: list[str]
    """The customers whose orders are on board, and which the truck will not reach."""
    positions: list[int] | None = None
    """Which of the `stops` those are, counted from 0. None means all the stops of those customers."""
    stops: list[RouteStop] | None = None
    """All the stops that the truck left with. None means that its route still has them, as release 0.1.0 stored it."""

    def positions_in(self, stops: Sequence[RouteStop]) -> set[int]:
        own = {position for position, stop in enumerate(stops) if stop.customer_id in self.stranded}
        return own if self.positions is None else own.intersection(self.positions)

    def order_ids(self) -> set[str]:
        """The orders that the truck will not deliver."""
        stops = self.stops or []
        return {id_ for n in self.positions_in(stops) for id_ in stops[n].order_ids + stops[n].cancelled_order_ids}


class FixedOrder(Message):
    """An order of a truck's stops that dispatch must keep, and the lateness that was accepted with it."""

    order_ids: list[str]
    chosen: bool = True
    """False if the order is fixed only because the route was transferred too late to keep its limits."""
    former_order_ids: list[str] = Field(default_factory=list)
    """One order of each stop that was reordered, as dispatch had them."""
    late_starts_s: dict[str, int] = Field(default_factory=dict)
    """The accepted start of service, by the id of an order that misses its window."""
    returns_s: int = 0
    """The accepted return, if it is after the truck's hours."""


class ManualChanges(Message):
    """The changes that a dispatcher has made to a day."""

    moves: dict[str, str] = Field(default_factory=dict)
    """The truck that each stop was moved to, by customer id."""
    part_moves: dict[str, dict[str, str]] = Field(default_factory=dict)
    """The same for single parts of split stops, by customer id and then by order id. They come before `moves`."""
    out_of_service: list[str] = Field(default_factory=list)
    breakdowns: dict[str, Breakdown] = Field(default_factory=dict)
    """The breakdowns by truck id."""
    decisions: dict[str, Decision] = Field(default_factory=dict)
    """The latest change to each stop and truck, and whether it was refused."""
    sequences: dict[str, FixedOrder] = Field(default_factory=dict)
    """By truck id."""
    transfers: dict[str, str] = Field(default_factory=dict)
    """The truck that each route was given to, by the id of the truck that had it. That one is out of service."""
    unrouted_outcomes: dict[str, OrderOutcome] = Field(default_factory=dict)
    """The `pending` outcomes of unserved orders, by order id, until they have a stop again."""

    def holder_of(self, truck_id: str) -> str:
        """Returns the truck that does that truck's work. A route may have been passed on more than once."""
        while truck_id in self.transfers:
            truck_id = self.transfers[truck_id]
        return truck_id

    def stranded_orders(self) -> dict[str, tuple[int, str]]:
        """Returns the time and the truck of the last breakdown that left an order undelivered, by order id."""
        in_turn = sorted(self.breakdowns.items(), key=lambda item: (item[1].at_s, item[0]))
        return {order_id: (own.at_s, truck_id) for truck_id, own in in_turn for order_id in own.order_ids()}

    def with_service(self, truck_id: str, *, in_service: bool) -> Self:
        """A truck that is back in service does its own work again."""
        if not in_service:
            return self.model_copy(update={"out_of_service": sorted({*self.out_of_service, truck_id})})
        transfers = {id_: own for id_, own in self.transfers.items() if id_ != truck_id}
        out = [id_ for id_ in self.out_of_service if id_ != truck_id]
        return self.model_copy(update={"out_of_service": out, "transfers": transfers})

    def with_order(self, truck_id: str, fixed: FixedOrder | None) -> Self:
        sequences = {id_: own for id_, own in (self.sequences | {truck_id: fixed}).items() if own}
        return self.model_copy(update={"sequences": sequences})

    def target_of(self, stop: Stop) -> str | None:
        """Returns the truck that the stop was moved to."""
        customer_id = stop.customer_id
        if by_order := self.part_moves.get(customer_id):
            for order in stop.orders:
                if order.order_id in by_order:
                    return by_order[order.order_id]
        return self.moves.get(customer_id)
