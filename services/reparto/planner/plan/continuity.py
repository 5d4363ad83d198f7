"""What ties a plan to the one before it and to the planner's pins, and what the territories are called."""

import re
from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from reparto.model.errors import InputError
from reparto.model.stops import position, why_unplaced
from reparto.model.travel.straight import sphere_points_s
from reparto.planner.plan.model import Model
from reparto_schemas.plan import Plan
from reparto_solver.jit.arrays import Ints
from reparto_solver.territory.problem import NO_PIN


class Continuity:
    """Marks each cell of the model's problem with its home and its pin."""

    def __init__(self, model: Model, before: Plan | None, pins: Mapping[str, str] | None) -> None:
        """Without `pins`, those of the plan before hold on for the customers that remain."""
        self._model, self.before = model, before
        self._cell = {
            customer.customer_id: int(cell) for customer, cell in zip(model.customers, model.cell, strict=True)
        }
        inherited = {id_: name for id_, name in before.pins.items() if id_ in self._cell} if before else {}
        self.pins = inherited if pins is None else dict(pins)
        self.names = sorted(t.territory_id for t in before.territories) if before else sorted(set(self.pins.values()))
        """By the solver's number for a territory, or with no plan before, for a pin."""
        if before:
            self._mark_homes(before)
        self._mark_pins()

    def _mark_homes(self, before: Plan) -> None:
        """A new customer starts in the territory of the nearest old one, where dispatch has been putting it."""
        model, depot = self._model, self._model.month.depot
        if before.depot.id != depot.id:
            raise InputError(f"--from: the plan is of depot {before.depot.id}, and the month of depot {depot.id}")
        old = [customer for customer in before.customers if customer.customer_id in before.assignments]
        if not old:
            raise InputError("--from: the plan has no customers to start from")
        number = {name: index for index, name in enumerate(self.names)}
        tree = KDTree(sphere_points_s(depot, [position(customer) for customer in old]))
        nearest = tree.query(sphere_points_s(depot, [position(customer) for customer in model.customers]))[1]
        cells = model.problem.cells
        cells.old_territory[model.cell] = np.array([number[before.assignments[c.customer_id]] for c in old])[nearest]
        stayers = [(cell, before.assignments[id_]) for id_, cell in self._cell.items() if id_ in before.assignments]
        for cell, name in stayers:
            cells.old_territory[cell] = number[name]
        np.add.at(cells.old_customers, [cell for cell, _ in stayers], 1)

    def _mark_pins(self) -> None:
        month, problems = self._model.month, []
        first_in_cell: dict[int, str] = {}
        for customer_id, name in self.pins.items():
            where = f"pins: customer {customer_id}"
            if customer_id not in month.customers:
                problems.append(f"{where} is not in customers.csv; correct the id, or remove the pin")
            elif customer_id not in self._cell:
                reason = why_unplaced(month.depot, month.customers[customer_id], month.roads)
                problems.append(f"{where} can have no territory ({reason})")
            elif name not in self.names:
                problems.append(f"{where} is pinned to {name}, which is not a territory of the plan given with --from")
            elif not self.before and not re.fullmatch(rf"{re.escape(month.depot.id)}-[0-9]{{2,9}}", name):
                problems.append(f"{where} is pinned to {name}; a territory's id has the form {month.depot.id}-01")
            elif self.pins[other := first_in_cell.setdefault(self._cell[customer_id], customer_id)] != name:
                problems.append(f"{where} shares an address with {other}, which is pinned to {self.pins[other]}")
            else:
                self._model.problem.cells.pin[self._cell[customer_id]] = self.names.index(name)
        if problems:
            raise InputError(*problems)

    def turns(self) -> Ints:
        """By the solver's number for a stop, its place in its route of the plan before, from 1, or else 0."""
        known = {
            (date, customer_id): turn
            for date, route in (self.before.routes if self.before else ())
            for turn, customer_id in enumerate(route, 1)
        }
        return np.array([0, *(known.get((stop.date, stop.customer.customer_id), 0) for stop in self._model.stops)])

    def kept_ids(self, owner: Ints) -> dict[int, str]:
        """The ids that the plan before or the pins give to the solver's territories."""
        pin = self._model.problem.cells.pin
        if self.before:
            return dict(enumerate(self.names))
        return {int(owner[cell]): self.names[pin[cell]] for cell in np.flatnonzero(pin != NO_PIN)}
