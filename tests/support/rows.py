"""A town of two rows of six customers, 2 km apart. main-01 has the columns 0 to 2, and main-02 has 3 to 5.

b0 b1 b2 | b3 b4 b5
a0 a1 a2 | a3 a4 a5
"""

import datetime as dt

from reparto.model.month import Order
from reparto_schemas.plan import Customer
from tests.support.town import at, town

WEST, EAST = "main-01", "main-02"
PLACES = {f"{row}{n}": (2 * n - 5, north) for row, north in (("a", 9), ("b", 11)) for n in range(6)}
HISTORY = [
    Order(f"{day}-{id_}", id_, dt.date(2026, 3, day), weight_kg, service_minutes=10)
    for day, weight_kg in ((16, 100), (17, 150))
    for id_ in PLACES
]
"""Each truck is 60% full on the 16th, and 90% full on the 17th."""
EXPORT = "order_id,customer_id,date,weight_kg,lat,lon\n" + "".join(
    "{0.order_id},{0.customer_id},{0.date},{0.weight_kg},{lat},{lon}\n".format(own, **at(*PLACES[own.customer_id]))
    for own in HISTORY
)


def rows_town(**customers):
    """Keywords give further fields of a customer, or a further customer."""
    fields = {id_: at(*km) for id_, km in PLACES.items()}
    fields |= {id_: fields.get(id_, {}) | more for id_, more in customers.items()}
    return town().model_copy(
        update={
            "customers": [Customer(customer_id=id_, **own) for id_, own in fields.items()],
            "assignments": {id_: WEST if own["lon"] < at(0, 0)["lon"] else EAST for id_, own in fields.items()},
        }
    )
