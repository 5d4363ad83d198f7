"""The trips that have not left the depot, while dispatch is changing them."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.truck import can_drive, extend_route
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.model.routes import keeping
from reparto.model.stops import Stop, StopKey

_NEEDED_AS_SHORTCUT = Template("refusal.needed_as_shortcut", "{truck_id} is on time only by way of this stop")


@dataclass
class OpenRoutes:
    plan: PublishedPlan
    trucks: Mapping[str, OpenTruck]
    """The trucks that can take stops, including spare and idle ones, by id."""
    usual: Mapping[StopKey, str]
    """Each stop's usual truck. For a stop that a dispatcher has moved, it is the truck that it was moved to."""
    moved: Set[StopKey] = frozenset()
    """The stops that a dispatcher has moved."""
    unavailable: Mapping[str, Refusal] = field(default_factory=dict)
    """Why each of the other trucks can take no stop, by truck id."""
    routes: dict[str, list[Stop]] = field(init=False)
    """The stops of each of the `trucks`, in a feasible order."""
    waiting: list[Stop] = field(default_factory=list)
    """The stops that are on no truck."""
    changed: set[str] = field(default_factory=set)
    """The trucks whose routes have changed."""

    def __post_init__(self) -> None:
        self.routes = {truck_id: [] for truck_id in self.trucks}

    def usual_truck(self, stop: Stop) -> str:
        return self.usual[stop.key]

    def handed_over(self) -> Iterator[tuple[str, Stop]]:
        """Yields (truck id, stop) for each stop that is not on its usual truck."""
        for truck_id, stops in self.routes.items():
            yield from ((truck_id, stop) for stop in stops if self.usual[stop.key] != truck_id)

    def in_place(self) -> set[StopKey]:
        """The moved stops that are on the truck that they were moved to."""
        return {key for key in self.moved if any(stop.key == key for stop in self.routes[self.usual[key]])}

    def flexible_ids(self) -> list[str]:
        """The trucks whose stops a search may reorder."""
        return [truck_id for truck_id, truck in self.trucks.items() if not truck.fixed]

    def spare_ids(self) -> list[str]:
        """The spare trucks that dispatch may call or do without. The others have left, or a dispatcher has called."""
        called, flexible = set(self.usual.values()), self.flexible_ids()
        available = (id_ for id_ in self.plan.spare_ids if id_ in flexible)
        return [id_ for id_ in available if id_ not in called and not self.trucks[id_].frozen]

    def put(self, truck_id: str, stops: list[Stop]) -> None:
        self.routes[truck_id] = stops
        self.changed.add(truck_id)

    def return_to_usual(self, stop: Stop, holder: str | None, effort: Sequence[int]) -> Refusal | None:
        """Moves a stop from the truck `holder`, or from `waiting`, to its usual truck, or returns the refusal."""
        usual, key = self.usual_truck(stop), stop.key
        if usual not in self.routes:
            return self.unavailable[usual]
        longer = extend_route(self.trucks[usual], self.routes[usual], [stop], effort)
        if isinstance(longer, Refusal):
            return longer
        if holder is None:
            self.waiting = [other for other in self.waiting if other.key != key]
        elif can_drive(self.trucks[holder], rest := keeping(self.routes[holder], lambda other: other.key != key)):
            self.put(holder, rest)
        else:
            return Refusal("window", _NEEDED_AS_SHORTCUT(truck_id=holder))
        self.put(usual, longer)
        return None
