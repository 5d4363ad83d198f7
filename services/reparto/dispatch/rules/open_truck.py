"""A truck whose load can still change."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from reparto.dispatch.rules.clock import leaving_from
from reparto.dispatch.rules.manual import FixedOrder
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
    fixed: FixedOrder | None = None
    rested_s: int | None = None
    """When the day's break starts, if that is before the open trips."""

    @classmethod
    def at_depot(cls, plan: PublishedPlan, truck_id: str, fixed: FixedOrder | None = None) -> Self:
        own = plan.trucks[truck_id]
        if fixed and fixed.returns_s > own.limits.ends_s:
            own = replace(own, limits=own.limits._replace(ends_s=fixed.returns_s))
        return cls(plan.depot, truck_id, own, own.limits, fixed=fixed)

    def after(self, frozen: TruckRoute) -> Self | None:
        """Returns the truck once it is back from those trips, or None if it has no trip or no time left."""
        trips, day = frozen.trips, self.whole_day
        if not 0 < len(trips) < day.trips:
            return None
        back_s, rested_s = trips[-1].returns, frozen.break_start
        limits = remaining_limits(day, trips[0].leaves, back_s, len(trips), rested_s is not None)
        if limits.starts_s > limits.ends_s:
            return None
        if limits.starts_s > back_s + day.reload_s:
            rested_s = max(back_s, day.break_earliest_s)
        later = replace(self.type, limits=limits._replace(day_cost=0.0))
        return self._replace(type=later, frozen=frozen, rested_s=rested_s)

    def ready_at(self, ready_s: int, planned_s: int | None) -> Self | None:
        """Returns the truck if it leaves no earlier than that, or None if its hours are over.

        A driver who is waiting between trips takes the break, unless the next one is planned to leave too soon.
        """
        truck, limits = self, self.type.limits
        rest_s = max(limits.starts_s, limits.break_earliest_s)
        rested_at_s = rest_s + limits.break_s
        is_waiting = limits.on_duty and limits.break_s and rest_s < ready_s
        if is_waiting and (planned_s is None or not ready_s <= planned_s < rested_at_s):
            limits = limits._replace(starts_s=rested_at_s, break_s=0, break_earliest_s=0, break_latest_s=0)
            truck = self._replace(type=replace(self.type, limits=limits), rested_s=rest_s)
        later = leaving_from(truck.type, ready_s)
        return truck._replace(type=later) if later.limits.starts_s <= limits.ends_s else None

    def route(self, stops: Sequence[Stop]) -> Route:
        """A stop whose lateness has been accepted is timed as if its window ended then."""
        if self.fixed and (accepted := self.fixed.late_starts_s):
            ends_s = (max(stop.latest_s, *(accepted.get(own.order_id, 0) for own in stop.orders)) for stop in stops)
            stops = [replace(stop, latest_s=end_s) for stop, end_s in zip(stops, ends_s, strict=True)]
        return time_route(self.depot, self.truck_id, self.type, stops)
