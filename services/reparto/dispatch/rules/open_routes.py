"""The routes of the trucks that are still at the depot, while dispatch is changing them."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

from reparto.dispatch.rules.truck import Refusal, can_drive, extend_route
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.model.stops import Stop

_NEEDED_AS_SHORTCUT = Template("refusal.needed_as_shortcut", "{truck_id} is on time only by way of this stop")


@dataclass
class OpenRoutes:
    plan: PublishedPlan
    usual: Mapping[str, str]
    """Each customer's usual truck. For a stop that a dispatcher has moved, it is the truck that it was moved to."""
    moved: Set[str]
    """The customers whose stops a dispatcher has moved."""
    unavailable: Mapping[str, Refusal]
    """Why a truck that has departed or is out of service can take no stop, by truck id."""
    routes: dict[str, list[Stop]]
    """The stops of every available truck, including spare and idle ones, in a feasible order."""
    waiting: list[Stop] = field(default_factory=list)
    """The stops that are on no truck."""
    changed: set[str] = field(default_factory=set)
    """The trucks whose routes have changed."""

    def usual_truck(self, stop: Stop) -> str:
        return self.usual[stop.customer.customer_id]

    def handed_over(self) -> Iterator[tuple[str, Stop]]:
        """Yields (truck id, stop) for each stop that is not on its usual truck."""
        for truck_id, stops in self.routes.items():
            yield from ((truck_id, stop) for stop in stops if self.usual_truck(stop) != truck_id)

    def in_place(self) -> set[str]:
        """The moved customers whose stops are on the truck that they were moved to."""
        aboard = ((id_, stop.customer.customer_id) for id_, stops in self.routes.items() for stop in stops)
        return {
            customer_id for id_, customer_id in aboard if customer_id in self.moved and self.usual[customer_id] == id_
        }

    def put(self, truck_id: str, stops: list[Stop]) -> None:
        self.routes[truck_id] = stops
        self.changed.add(truck_id)

    def return_to_usual(self, stop: Stop, holder: str | None, effort: Sequence[int]) -> Refusal | None:
        """Moves a stop from the truck `holder`, or from `waiting`, to its usual truck, or returns the refusal."""
        depot, usual = self.plan.depot, self.usual_truck(stop)
        if usual not in self.routes:
            return self.unavailable[usual]
        longer = extend_route(depot, usual, self.routes[usual], [stop], effort)
        if isinstance(longer, Refusal):
            return longer
        rest = [other for other in (self.routes[holder] if holder else self.waiting) if other is not stop]
        if holder is None:
            self.waiting = rest
        elif can_drive(depot, rest):
            self.put(holder, rest)
        else:
            return Refusal("window", _NEEDED_AS_SHORTCUT(truck_id=holder))
        self.put(usual, longer)
        return None
