"""How one plan differs from another."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from reparto.model.maps import in_week_order, paired_maps
from reparto.model.messages import coded
from reparto_schemas.plan import Plan, Weekday
from reparto_schemas.versions import PlanComparison, Reassignment, TypeChange


class Difference(NamedTuple):
    """A customer's territory in two plans. None stands for having none."""

    customer_id: str
    before: str | None
    after: str | None
    weekdays: list[Weekday]
    """It is empty unless one of the plans has maps by weekday."""


def differences(before: Plan, after: Plan) -> list[Difference]:
    """In order of customer id. A customer that only one plan has is listed once, with its main map's territory."""
    found: dict[tuple[str, str | None, str | None], list[Weekday]] = defaultdict(list)
    for id_ in before.assignments.keys() ^ after.assignments.keys():
        found[id_, before.assignments.get(id_), after.assignments.get(id_)] = []
    for weekdays, old, new in paired_maps(before, after):
        for id_, name in old.assignments.items():
            if new.assignments.get(id_, name) != name:
                found[id_, name, new.assignments[id_]] += weekdays if before.maps or after.maps else []
    return sorted((Difference(*key, in_week_order(days)) for key, days in found.items()), key=lambda own: own[0])


def compare_plans(before: Plan, after: Plan, reasons: Mapping[str, str]) -> PlanComparison:
    """`reasons` are by customer id."""
    changes = [
        Reassignment(
            customer_id=id_,
            before=old,
            after=new,
            reason=reasons.get(id_),
            coded_reason=coded(reasons.get(id_)),
            weekdays=weekdays or None,
        )
        for id_, old, new, weekdays in differences(before, after)
    ]
    old_types, new_types = ({own.territory_id: own.truck_type for own in plan.territories} for plan in (before, after))
    old_ids, new_ids = old_types.keys(), new_types.keys()
    return PlanComparison(
        territories_before=len(old_ids),
        territories_after=len(new_ids),
        territories_added=sorted(new_ids - old_ids),
        territories_removed=sorted(old_ids - new_ids),
        types_changed=[
            TypeChange(territory_id=id_, before=old_types[id_], after=new_types[id_])
            for id_ in sorted(old_ids & new_ids)
            if old_types[id_] != new_types[id_]
        ],
        settings_changed=[name for name, value in after.depot if value != getattr(before.depot, name)],
        pins_changed=sorted({id_ for id_, _ in before.pins.items() ^ after.pins.items()}),
        stayed=len(before.assignments.keys() - {change.customer_id for change in changes}),
        moved=[change for change in changes if change.before and change.after],
        taken_in=[change for change in changes if not change.before],
        let_go=[change for change in changes if not change.after],
    )
