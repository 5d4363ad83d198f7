"""The changes that a dispatcher has made to a day, as they are stored."""

from pydantic import Field

from reparto.model.stops import Stop
from reparto_schemas.changes import Decision
from reparto_schemas.fields import Message
from reparto_schemas.routes import TruckRoute


class Breakdown(Message):
    at_s: int
    stranded: list[str]
    """The customers whose orders are on board, and which the truck will not reach."""
    positions: list[int] | None = None
    """Which of the route's stops those are, counted from 0. None means all the stops of those customers."""

    def positions_in(self, route: TruckRoute) -> set[int]:
        own = {position for position, stop in enumerate(route.stops) if stop.customer_id in self.stranded}
        return own if self.positions is None else own.intersection(self.positions)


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

    def target_of(self, stop: Stop) -> str | None:
        """Returns the truck that the stop was moved to."""
        customer_id = stop.customer_id
        if by_order := self.part_moves.get(customer_id):
            for order in stop.orders:
                if order.order_id in by_order:
                    return by_order[order.order_id]
        return self.moves.get(customer_id)
