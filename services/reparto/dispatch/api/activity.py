"""Words dispatch's events for the activity log."""

from collections import defaultdict
from collections.abc import Iterable

from reparto.model.messages import CLAUSES, Template
from reparto.platform.http.activity import Activity, some_ids
from reparto_schemas.orders import (
    Cancellation,
    DayChange,
    Departure,
    OrderChange,
    OrderEvent,
    StopMove,
    StopSequence,
    TruckService,
)

MOST_CLAUSES = 20
CANCELLED = Template("activity.cancelled", "Cancelled order {ids}", "Cancelled {count:,} orders: {ids}")
_PLACED = Template("activity.placed", "Placed or amended order {ids}", "Placed or amended {count:,} orders: {ids}")
_DEPARTED = Template("activity.departed", "Marked {ids} as departed on {date:date}")
_NOT_DEPARTED = Template("activity.not_departed", "Marked {ids} as not departed on {date:date}")
_MOVED = Template("activity.moved", "Moved the stop of customer {customer_id} to {truck_id} on {date:date}")
_UNMOVED = Template("activity.unmoved", "Undid the move of customer {customer_id} on {date:date}")
_OUT = Template("activity.out_of_service", "Took {truck_id} out of service on {date:date}")
_BACK = Template("activity.in_service", "Put {truck_id} back in service on {date:date}")
_SEQUENCED = Template("activity.sequenced", "Reordered the stops of {truck_id} on {date:date}")
_UNSEQUENCED = Template("activity.unsequenced", "Let dispatch order the stops of {truck_id} again on {date:date}")
_TRANSFERRED = Template("activity.transferred", "Gave the route of {truck_id} to {to_truck_id} on {date:date}")
_TO_IDLE = Template("activity.transferred_to_idle", "Gave the route of {truck_id} to an idle truck on {date:date}")
_GIVEN_BACK = Template("activity.untransferred", "Gave {truck_id} its route back on {date:date}")


def record_batch(activity: Activity, events: Iterable[OrderEvent]) -> None:
    """Makes one entry for each depot, of its orders, cancellations and departures."""
    groups: dict[tuple[str | None, Template, object], dict[str, None]] = defaultdict(dict)
    for event in events:
        if isinstance(event, Departure):
            groups[event.depot_id, _DEPARTED if event.departed else _NOT_DEPARTED, event.date][event.truck_id] = None
        elif isinstance(event, OrderChange):
            groups[event.depot_id, CANCELLED if isinstance(event, Cancellation) else _PLACED, ""][event.order_id] = None
    clauses = defaultdict(list)
    for (depot_id, wording, date), ids in groups.items():
        clauses[depot_id].append(wording(ids=some_ids(ids), count=len(ids), **{"date": date} if date else {}))
    for depot_id, own in clauses.items():
        activity.record(depot_id, own[0] if len(own) == 1 else CLAUSES(items=own[:MOST_CLAUSES]))


def describe_change(change: DayChange) -> str:
    names: dict[str, object] = {"truck_id": change.truck_id or "", "date": change.date}
    if isinstance(change, StopMove):
        return (_MOVED if change.moved else _UNMOVED)(customer_id=change.customer_id, **names)
    if isinstance(change, TruckService):
        return (_BACK if change.in_service else _OUT)(**names)
    if isinstance(change, StopSequence):
        return (_SEQUENCED if change.sequenced else _UNSEQUENCED)(**names)
    if change.transferred and change.to_truck_id:
        return _TRANSFERRED(to_truck_id=change.to_truck_id, **names)
    return (_TO_IDLE if change.transferred else _GIVEN_BACK)(**names)
