"""The positions and service times that dispatchers have corrected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from reparto.model.details import is_at
from reparto.model.month import Month
from reparto.model.places import LatLon
from reparto_schemas.plan import Customer


class Correction(NamedTuple):
    """A customer's right values replace only those that are known to be wrong, so a file with a third value wins."""

    customer: Customer
    """It has the right values."""
    wrong_positions: tuple[LatLon, ...] = ()
    wrong_minutes: tuple[float | None, ...] = ()
    """None stands for the depot's usual service time."""

    def applied_to(self, customer: Customer) -> Customer:
        right: dict[str, float | None] = {}
        if any(is_at(customer, wrong) for wrong in self.wrong_positions):
            right |= {"lat": self.customer.lat, "lon": self.customer.lon}
        if customer.service_minutes in self.wrong_minutes:
            right["service_minutes"] = self.customer.service_minutes
        return customer.model_copy(update=right) if right else customer


def corrected_month(month: Month, corrections: Mapping[str, Correction]) -> Month:
    customers = {id_: corrections[id_].applied_to(own) for id_, own in month.customers.items() if id_ in corrections}
    return replace(month, customers=month.customers | customers)
