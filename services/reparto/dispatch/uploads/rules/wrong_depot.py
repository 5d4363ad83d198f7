"""Notices a file of orders that looks as if it were meant for another depot."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.model.messages import Template, coded, with_code
from reparto.model.places import LatLon, given_position, km_between
from reparto.model.published import PublishedPlan
from reparto.platform.caller import Caller
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.uploads import TableTaken, WrongDepot

FEWEST_UNKNOWN = 3  # a file for one or two new customers is ordinary
SAME_CUSTOMER_KM = 2  # depots may number their customers alike, so an id counts only near its known position
_DEPOT_WORDS = frozenset(
    {"depot", "warehouse", "branch", "dc", "hub", "site", "plant", "origin"}
    | {"deposito", "bodega", "almacen", "sucursal", "cd", "cedis", "centro", "planta", "sede", "origen"}
    | {"armazem", "filial"}
)

_OF_DEPOT = Template("upload.of_depot", "this file looks like one for depot {other}, not {own}: {reasons:semicolons}")
_NOT_OF_DEPOT = Template("upload.not_of_depot", "this file may not be for depot {own}: {reasons:semicolons}")
_DEPOT = Template("upload.depot", "depot {depot_id}")
_ANOTHER_DEPOT = Template("upload.another_depot", "another depot")
_COLUMN = Template("upload.depot_column", "its column {title} says {value}")
_KNOWN_THERE = Template("upload.known_there", "customers known at {depot} and not here: {count:,} of {total:,}")
_NEARER_THERE = Template("upload.nearer_there", "positions nearer to {depot} than to this one: {count:,} of {total:,}")
_UNKNOWN_HERE = Template("upload.unknown_here", "customers unknown here: {count:,} of {total:,}")


def check_depot(
    orders: Sequence[PlacedOrder],
    tables: Sequence[TableTaken],
    own: PublishedPlan,
    plans: Sequence[PublishedPlan],
    remembered: Mapping[str, Customer],
    caller: Caller,
) -> WrongDepot | None:
    """`remembered` are the customers that orders have introduced at the `own` depot, which has one of the `plans`."""
    positions: dict[str, LatLon | None] = {}
    for order in orders:
        positions[order.customer_id] = positions.get(order.customer_id) or given_position(order.lat, order.lon)
    unplanned = {id_: at for id_, at in positions.items() if not _knows(own.customers, id_, at)}
    unknown = [id_ for id_, at in unplanned.items() if not _knows(remembered, id_, at)]
    others = [plan for plan in plans if plan.depot.id != own.depot.id]
    known = Counter(
        plan.depot.id for plan in others for id_, at in unplanned.items() if _knows(plan.customers, id_, at)
    )
    nearest = Counter(_nearest_depot(at, [own, *others]) for at in unplanned.values() if at)
    nearest.pop(own.depot.id, None)

    def named(depot_id: str) -> str:
        return _DEPOT(depot_id=depot_id) if caller.may_use(depot_id) else _ANOTHER_DEPOT()

    total = len(positions)
    signs = list(_depot_columns(tables, own.depot.id, [plan.depot.id for plan in others]))[:1]
    for counts, wording in (known, _KNOWN_THERE), (nearest, _NEARER_THERE):
        for depot_id, count in counts.most_common(1):
            if 2 * counts.total() > total:  # a file for every depot has few customers of each
                signs.append((depot_id, wording(depot=named(depot_id), count=count, total=total)))
    reasons = [reason for _, reason in signs]
    if not reasons and 2 * len(unknown) > total and len(unknown) >= FEWEST_UNKNOWN:
        reasons.append(_UNKNOWN_HERE(count=len(unknown), total=total))
    if not reasons:
        return None
    likely = signs[0][0] if signs and caller.may_use(signs[0][0]) else None
    return WrongDepot(depot_id=likely, reasons=reasons, coded_reasons=list(map(coded, reasons)))


def warning_of(wrong: WrongDepot, depot_id: str) -> str:
    reasons = list(map(with_code, wrong.reasons, wrong.coded_reasons))
    if wrong.depot_id:
        return _OF_DEPOT(other=wrong.depot_id, own=depot_id, reasons=reasons)
    return _NOT_OF_DEPOT(own=depot_id, reasons=reasons)


def _knows(customers: Mapping[str, Customer], customer_id: str, position: LatLon | None) -> bool:
    if (customer := customers.get(customer_id)) is None:
        return False
    known = given_position(customer.lat, customer.lon)
    return not (known and position) or km_between(known, position) <= SAME_CUSTOMER_KM


def _nearest_depot(position: LatLon, plans: Sequence[PublishedPlan]) -> str:
    return min(plans, key=lambda plan: km_between(position, (plan.depot.lat, plan.depot.lon))).depot.id


def _depot_columns(tables: Sequence[TableTaken], own_id: str, other_ids: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yields each other depot that a column of depots names, with the wording."""
    for table in tables:
        kept = {own.header: [each.value for each in own.values if not each.left_out] for own in table.filters}
        for title in (*table.ignored, *kept):
            if _DEPOT_WORDS.intersection(words_of(title)):
                for value in kept.get(title, table.samples.get(title, ())):
                    if (depot_id := _depot_named(value, [own_id, *other_ids])) not in (None, own_id):
                        yield str(depot_id), _COLUMN(title=quoted(title), value=quoted(value))


def _depot_named(value: str, depot_ids: Sequence[str]) -> str | None:
    """`CD Santiago Norte` names the depot `santiago-norte`, even if there is also a depot `santiago`."""
    words = set(words_of(value))
    named = [id_ for id_ in depot_ids if words_of(id_) and words.issuperset(words_of(id_))]
    return max(named, key=lambda id_: len(words_of(id_)), default=None)
