"""Applies the previous plan and the pins to the solver's problem, and keeps their territory ids."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from reparto.model.errors import InputError
from reparto.model.fleet import fleet_of
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.model.stops import position
from reparto.model.travel.straight import sphere_points_s
from reparto.model.unservable import why_unplaced
from reparto.planner.plan.model import MonthModel
from reparto_schemas.plan import Plan
from reparto_solver.jit.arrays import Ints
from reparto_solver.territory.annealing.warm_start import with_old_customers
from reparto_solver.territory.problem import NO_KIND, NO_PIN, TerritoryProblem

_OTHER_DEPOT = Template(
    "plan.from.other_depot", "--from: the plan is of depot {plan_depot_id}, and the month of depot {depot_id}"
)
_NO_CUSTOMERS = Template("plan.from.no_customers", "--from: the plan has no customers to start from")
_UNKNOWN_CUSTOMER = Template(
    "plan.pin.unknown_customer",
    "pins: customer {customer_id} is not in customers.csv; correct the id, or remove the pin",
)
_UNPLACED = Template("plan.pin.unplaced", "pins: customer {customer_id} can have no territory ({reason})")
_UNKNOWN_TERRITORY = Template(
    "plan.pin.unknown_territory",
    "pins: customer {customer_id} is pinned to {territory_id}, which is not a territory of the plan given with --from",
)
_MALFORMED_ID = Template(
    "plan.pin.malformed_id",
    "pins: customer {customer_id} is pinned to {territory_id}; a territory's id has the form {depot_id}-01",
)
_SHARED_ADDRESS = Template(
    "plan.pin.shared_address",
    "pins: customer {customer_id} shares an address with {other_id}, which is pinned to {territory_id}",
)


class Continuity:
    """Marks each cell of the model's problem with its pin."""

    def __init__(self, model: MonthModel, before: Plan | None, pins: Mapping[str, str] | None) -> None:
        """If `pins` is None, the previous plan's pins apply to the customers that remain."""
        self._model, self.before = model, before
        self._cell = {
            customer.customer_id: int(cell) for customer, cell in zip(model.customers, model.cell, strict=True)
        }
        inherited = {id_: name for id_, name in before.pins.items() if id_ in self._cell} if before else {}
        self.pins = inherited if pins is None else dict(pins)
        self.names = sorted(t.territory_id for t in before.territories) if before else sorted(set(self.pins.values()))
        """Territory ids by the solver's territory number, or by its pin number if there is no previous plan."""
        if before and before.depot.id != model.month.depot.id:
            raise InputError(_OTHER_DEPOT(plan_depot_id=before.depot.id, depot_id=model.month.depot.id))
        if before and not before.assignments:
            raise InputError(_NO_CUSTOMERS())
        self._mark_pins()

    def problem_from(self, before: Plan) -> TerritoryProblem:
        """Returns the problem with each cell's territory in `before`, which has one of the previous plan's maps.

        A new customer starts in the territory of the nearest old one, where dispatch has been putting it.
        """
        model, depot = self._model, self._model.month.depot
        old = [customer for customer in before.customers if customer.customer_id in before.assignments]
        number = {name: index for index, name in enumerate(self.names)}
        tree = KDTree(sphere_points_s(depot, [position(customer) for customer in old]))
        nearest = tree.query(sphere_points_s(depot, [position(customer) for customer in model.customers]))[1]
        cells = model.problem.cells.copy()
        cells.old_territory[model.cell] = np.array([number[before.assignments[c.customer_id]] for c in old])[nearest]
        planned_place = PublishedPlan(before, version=0).planned_place
        remaining = [
            (self._cell[customer.customer_id], before.assignments[id_])
            for customer in model.customers
            if (id_ := planned_place(customer))
        ]
        for cell, name in remaining:
            cells.old_territory[cell] = number[name]
        is_called_out = (cells.pin != NO_PIN) & ~np.isin(cells.pin, cells.old_territory)
        cells.old_territory[is_called_out] = cells.pin[is_called_out]
        cells.old_kind = self._old_kinds()[cells.old_territory]
        customers = np.bincount([cell for cell, _ in remaining], minlength=len(cells))
        return with_old_customers(model.problem._replace(cells=cells), customers)

    def old_kinds_on(self, before: Plan) -> Ints:
        """By truck, its type if it is on that map or has a pin, and otherwise NO_KIND."""
        on_map = {own.territory_id for own in before.territories} | set(self.pins.values())
        return np.where([name in on_map for name in self.names], self._old_kinds().clip(0), NO_KIND)

    def _old_kinds(self) -> Ints:
        kinds = {truck.name: kind for kind, truck in enumerate(fleet_of(self._model.month.depot))}
        types = {own.territory_id: own.truck_type for own in self.before.territories} if self.before else {}
        return np.array([kinds.get(types[name], NO_KIND) for name in self.names])

    def _mark_pins(self) -> None:
        month, problems = self._model.month, []
        first_in_cell: dict[int, str] = {}
        for customer_id, name in self.pins.items():
            if customer_id not in month.customers:
                problems.append(_UNKNOWN_CUSTOMER(customer_id=customer_id))
            elif customer_id not in self._cell:
                reason = why_unplaced(month.depot, month.customers[customer_id], month.roads)
                problems.append(_UNPLACED(customer_id=customer_id, reason=reason))
            elif name not in self.names:
                problems.append(_UNKNOWN_TERRITORY(customer_id=customer_id, territory_id=name))
            elif not self.before and not re.fullmatch(rf"{re.escape(month.depot.id)}-[0-9]{{2,9}}", name):
                problems.append(_MALFORMED_ID(customer_id=customer_id, territory_id=name, depot_id=month.depot.id))
            elif self.pins[other := first_in_cell.setdefault(self._cell[customer_id], customer_id)] != name:
                problems.append(_SHARED_ADDRESS(customer_id=customer_id, other_id=other, territory_id=self.pins[other]))
            else:
                self._model.problem.cells.pin[self._cell[customer_id]] = self.names.index(name)
        if problems:
            raise InputError(*problems)

    def previous_positions(self) -> Ints:
        """Returns, by the solver's stop number, the stop's position in its previous route from 1, or 0 if it is new.

        The position has a minus sign if the truck reloaded after the stop.
        """
        reloads = set(self.before.reloads if self.before else ())
        known: dict[tuple[dt.date, str], list[int]] = defaultdict(list)
        for date, route in self.before.routes if self.before else ():
            for index, customer_id in enumerate(route, 1):
                known[date, customer_id].append(-index if (date, customer_id) in reloads else index)
        # The stops of one customer and day are in the order of their windows.
        own = (known.get((stop.date, stop.customer_id)) for stop in self._model.stops)
        return np.array([0, *(positions.pop(0) if positions else 0 for positions in own)])

    def kept_ids(self, owner: Ints) -> dict[int, str]:
        """Returns the ids that the previous plan or the pins give to the solver's territories."""
        pin = self._model.problem.cells.pin
        if self.before:
            return dict(enumerate(self.names))
        return {int(owner[cell]): self.names[pin[cell]] for cell in np.flatnonzero(pin != NO_PIN)}
