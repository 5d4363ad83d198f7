"""A truck whose load can still change."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from reparto.model.fleet import TruckType
from reparto.model.published import PublishedPlan
from reparto.model.routes import Route, time_route
from reparto.model.stops import Stop
from reparto_schemas.depot import Depot
from reparto_schemas.routes import TruckRoute
from reparto_solver.routing.schedule import remaining_limits
from reparto_solver.routing.trucks import TruckLimits


class OpenTruck(NamedTuple):
    depot: Depot
    truck_id: str
    type: TruckType
    """Its limits are those of the trips that have not left."""
    whole_day: TruckLimits
    frozen: TruckRoute | None = None
    """The trips that have left."""

    @classmethod
    def at_depot(cls, plan: PublishedPlan, truck_id: str) -> Self:
        return cls(plan.depot, truck_id, plan.trucks[truck_id], plan.trucks[truck_id].limits)

    def after(self, frozen: TruckRoute) -> Self | None:
        """Returns the truck once it is back from those trips, or None if it has no trip or no time left."""
        trips = frozen.trips
        if not 0 < len(trips) < self.whole_day.trips:
            return None
        has_rested = frozen.break_start is not None
        limits = remaining_limits(self.whole_day, trips[0].leaves, trips[-1].returns, len(trips), has_rested)
        if limits.starts_s > limits.ends_s:
            return None
        return self._replace(type=replace(self.type, limits=limits._replace(day_cost=0.0)), frozen=frozen)

    def route(self, stops: Sequence[Stop]) -> Route:
        return time_route(self.depot, self.truck_id, self.type, stops)

    def break_start_s(self, route: Route) -> int | None:
        """When the day's break starts, if the truck drives `route` after the trips that have left."""
        if self.frozen is None or route.break_start_s is not None:
            return route.break_start_s
        back_s = self.frozen.trips[-1].returns
        rests_before_reload = self.type.limits.starts_s > back_s + self.whole_day.reload_s
        return max(back_s, self.whole_day.break_earliest_s) if rests_before_reload else self.frozen.break_start
