"""Gives a month's places the ids that they have in an earlier plan.

An export names a further address after its position, which varies by metres, and gives the customer's own id to the
address with the most rows. Both may differ from one month to the next.
"""

from collections.abc import Sequence
from dataclasses import replace

from reparto.model.month import Month
from reparto.model.places import find_places, given_position, owner_of, place_id
from reparto_schemas.plan import Customer


def with_ids_of(earlier: Sequence[Customer], month: Month) -> Month:
    """A month with a matrix is left as it is, since the matrix names the places by the month's ids."""
    if month.matrix or (month.roads and not month.roads.from_osrm) or not (ids := _new_ids(earlier, month)):
        return month
    customers = {}
    for old_id, place in month.customers.items():
        if id_ := ids.get(old_id):
            owner = owner_of(place)
            place = place.model_copy(update={"customer_id": id_, "place_of": owner if owner and owner != id_ else None})
        customers[place.customer_id] = place
    orders = [replace(own, customer_id=ids[own.customer_id]) if own.customer_id in ids else own for own in month.orders]
    return replace(month, customers=customers, orders=orders)


def _new_ids(earlier: Sequence[Customer], month: Month) -> dict[str, str]:
    """The ids that change. A customer that has left its earlier main address keeps its id, at its present one."""
    visits = {
        id_: (owner_of(place), position)
        for id_, place in month.customers.items()
        if (position := given_position(place.lat, place.lon))
    }
    found, known = find_places(visits.values(), earlier), {place.customer_id for place in earlier}
    matched = {id_: found[visit].place_id for id_, visit in visits.items() if found[visit].place_id in known}
    # A table of customers says which address is the main one, and so does a month that a program made.
    is_flat = month.source is not None and all(table.table != "customers" for table in month.source.tables)
    elsewhere = {id_ for id_ in visits if is_flat and matched.get(id_) != id_}
    # The earlier main address is a further one in this month, and takes the customer's id back.
    displaced = {new for id_, new in matched.items() if new == visits[id_][0] and new in elsewhere}
    ids = {id_: place_id(*visits[id_]) for id_ in displaced}
    taken = (month.customers.keys() - displaced) | set(ids.values())
    for id_, new in matched.items():
        if new not in taken and (id_ != visits[id_][0] or id_ in displaced):
            ids[id_] = new
            taken.add(new)
    return ids
