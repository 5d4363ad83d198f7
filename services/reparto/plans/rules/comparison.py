"""How one plan differs from another."""

from collections.abc import Mapping

from reparto.model.messages import coded
from reparto_schemas.plan import Plan
from reparto_schemas.versions import PlanComparison, Reassignment, TypeChange


def compare_plans(before: Plan, after: Plan, reasons: Mapping[str, str]) -> PlanComparison:
    """`reasons` are by customer id."""
    old, new = before.assignments, after.assignments
    changes = [
        Reassignment(
            customer_id=id_,
            before=old.get(id_),
            after=new.get(id_),
            reason=reasons.get(id_),
            coded_reason=coded(reasons.get(id_)),
        )
        for id_ in sorted(old.keys() | new.keys())
        if old.get(id_) != new.get(id_)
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
        stayed=len(old.items() & new.items()),
        moved=[change for change in changes if change.before and change.after],
        taken_in=[change for change in changes if not change.before],
        let_go=[change for change in changes if not change.after],
    )
