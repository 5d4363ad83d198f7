"""How much each type of truck is used, for the report's advice on which trucks to keep."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reparto.model.figures import RouteFigures, route_figures, total_cost
from reparto.model.fleet import TruckType, fleet_of
from reparto.model.routes import Route
from reparto_schemas.depot import Depot


@dataclass(frozen=True)
class TypeUsage:
    truck: TruckType
    with_territory: int
    spares: int
    """The most that go out on one day."""
    spare_days: int
    """The days on which any spare of this type goes out."""
    figures: RouteFigures
    cost: float

    @property
    def never_used(self) -> int:
        return max(0, (self.truck.count or 0) - self.with_territory - self.spares)


def summarise_fleet(depot: Depot, types: Mapping[str, TruckType], routes: Sequence[Route]) -> list[TypeUsage]:
    """`types` has the type of each territory's truck."""
    usage = []
    for truck in fleet_of(depot):
        own = [route for route in routes if route.truck.name == truck.name]
        spares = Counter(route.date for route in own if route.truck_id not in types)
        usage.append(
            TypeUsage(
                truck,
                with_territory=sum(other.name == truck.name for other in types.values()),
                spares=max(spares.values(), default=0),
                spare_days=len(spares),
                figures=route_figures(depot, own, ()),
                cost=total_cost(depot, types, own),
            )
        )
    return usage
