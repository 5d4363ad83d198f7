"""A plan's maps. It has either one for the whole week, or one for each group of weekdays."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import get_args

from reparto_schemas.plan import Plan, Weekday, WeekdayMap

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def weekday_of(date: dt.date) -> Weekday:
    return WEEKDAYS[date.weekday()]


def in_week_order(weekdays: Iterable[Weekday]) -> list[Weekday]:
    return sorted(weekdays, key=WEEKDAYS.index)


def maps_of(plan: Plan) -> list[WeekdayMap]:
    if plan.maps:
        return plan.maps
    return [
        WeekdayMap.model_construct(weekdays=list(WEEKDAYS), territories=plan.territories, assignments=plan.assignments)
    ]


def map_on(plan: Plan, weekday: Weekday) -> WeekdayMap:
    return next(own for own in maps_of(plan) if weekday in own.weekdays)


def main_map(maps: Sequence[WeekdayMap]) -> WeekdayMap:
    """The map that has most trucks. Of several, it is the first."""
    return max(maps, key=lambda own: len(own.territories))


def with_only(plan: Plan, own: WeekdayMap) -> Plan:
    """Returns a plan that has that map for the whole week."""
    return plan.model_copy(update={"territories": own.territories, "assignments": own.assignments, "maps": []})


def with_maps(plan: Plan, maps: Sequence[WeekdayMap], *, by_weekday: bool) -> Plan:
    """Unless the plan is `by_weekday`, there is one map. A truck that the main map lacks is listed from another."""
    main = main_map(maps)
    trucks = {territory.territory_id: territory for own in (*maps, main) for territory in own.territories}
    in_order = sorted(maps, key=lambda own: WEEKDAYS.index(own.weekdays[0]))
    territories = [trucks[id_] for id_ in sorted(trucks)] if by_weekday else main.territories
    update = {"territories": territories, "assignments": main.assignments, "maps": in_order if by_weekday else []}
    return plan.model_copy(update=update)


def paired_maps(before: Plan, after: Plan) -> list[tuple[list[Weekday], WeekdayMap, WeekdayMap]]:
    """Returns each pair of the two plans' maps that share some weekdays, with those."""
    pairs = ((old, new) for old in maps_of(before) for new in maps_of(after))
    return [(shared, old, new) for old, new in pairs if (shared := in_week_order({*old.weekdays} & {*new.weekdays}))]
