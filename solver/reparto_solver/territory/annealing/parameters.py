"""The parameters of each phase of the search."""

import math
from dataclasses import dataclass, replace

from reparto_solver.jit.arrays import Structs, structs

TOLERATED_EXCESS, RAGGED_RISE = 0.15, 8  # See `for_shapes`.
_SCALED = ("temperature", "border_cost", "compactness_cost", "ragged_cost", "reassignment_penalty", "exception_cost")
_AGAINST_COSTS = (*_SCALED, "min_penalty", "scenario_penalty", "history_penalty")


@dataclass(frozen=True)
class AnnealingParameters:
    # These six are in units of the mean cost of driving for one cell, so that they suit any region and history.
    temperature: float = 0.5
    border_cost: float = 0.5
    """The cost of one cell width of border."""
    compactness_cost: float = 5
    """The factor on the square of a territory's compactness."""
    ragged_cost: float = 0
    """The factor on the square of its compactness above `good_shape`. That cost rises faster still further out."""
    reassignment_penalty: float = 0
    """The cost of a customer who gets a new driver."""
    exception_cost: float = 5
    """The cost of an access exception, besides the driving to it."""

    good_shape: float = 5
    nominal_cells: int = 0
    """If set, the unit is the mean cost of driving for one territory, divided by this."""

    # Penalty weights are in seconds of driving for one second of violation.
    min_penalty: float = 6
    max_penalty: float = 10_000
    scenario_penalty: float = 0
    """The penalty weight on scenario days, which is constant."""
    history_penalty: float = math.inf
    """Solutions are compared with this weight on the days of the history. If it is infinite, they must be feasible."""

    cost_weight: float = 1
    """If the trucks have costs, these count this many times as much against the terms above, except `max_penalty`."""

    # These apply to each route once in each sweep.
    penalty_growth: float = 1.25
    penalty_decay: float = 0.992
    usage_share: float = 0.7
    """While a route is violated, its usage penalty approaches this share of its penalty weight."""
    usage_rise: float = 0.12
    """It goes this share of the way there, and otherwise loses the share `usage_fall`."""
    usage_fall: float = 0.12
    late_reorder_probability: float = 0.5
    on_time_reorder_probability: float = 0.005
    reorder_rounds: int = 5

    patch_probability: float = 0.15
    largest_patch: int = 20

    stop_when_feasible: bool = False
    stall_limit: int = 300
    """An attempt at feasibility ends after this many sweeps without progress."""
    idle_rounds: int = 3
    """Refining ends after this many rounds without a gain, for each territory that could gain."""

    # The schedule.
    sweeps: int = 200
    cooling: float = 1
    """The final temperature, as a share of the first."""

    def scaled(self, unit_s: float, has_costs: bool) -> Structs:
        """Return the one struct that kernels read."""
        values, weight = structs(1, **dict.fromkeys(vars(self), float)), self.cost_weight if has_costs else 1
        values[0] = tuple(
            value * (unit_s if name in _SCALED else 1) / (weight if name in _AGAINST_COSTS else 1)
            for name, value in vars(self).items()
        )
        return values


FITTING = AnnealingParameters(stop_when_feasible=True)
SHAPING = AnnealingParameters(
    temperature=5,
    border_cost=1.8,
    compactness_cost=25,
    ragged_cost=20,
    good_shape=6,
    nominal_cells=140,
    min_penalty=15,
    max_penalty=50_000,
    cost_weight=8,
    penalty_growth=1.04,
    penalty_decay=0.997,
    largest_patch=10,
    sweeps=5000,
)
SMOOTHING = replace(SHAPING, temperature=3, cooling=0.5, penalty_growth=1.1, penalty_decay=0.995, sweeps=400)
REFINING = AnnealingParameters(
    temperature=1.5,
    cooling=0.3,
    border_cost=0.25,
    compactness_cost=0.2,
    ragged_cost=6,
    nominal_cells=140,
    min_penalty=4,
    max_penalty=5000,
    scenario_penalty=12,
    cost_weight=1.5,
    penalty_growth=1.045,
    penalty_decay=0.977,
    usage_share=1.4,
    usage_rise=0.07,
    usage_fall=0.22,
    on_time_reorder_probability=0.01,
    reorder_rounds=6,
    patch_probability=0.25,
    largest_patch=8,
    sweeps=450,
)
FINISHING = replace(
    REFINING,
    temperature=3,
    cooling=0.15,
    min_penalty=2.5,
    penalty_growth=1.03,
    penalty_decay=0.985,
    largest_patch=16,
    idle_rounds=6,
    sweeps=700,
)
SETTLING = replace(REFINING, temperature=3, border_cost=0.6, min_penalty=10, penalty_growth=1.08, sweeps=200)
BALANCING = replace(SETTLING, scenario_penalty=10, cost_weight=1, idle_rounds=6)
ADAPTING = replace(
    FITTING,
    reassignment_penalty=100,
    compactness_cost=20,
    border_cost=1.5,
    penalty_growth=1.05,
    max_penalty=100_000,
    usage_share=0.1,
    reorder_rounds=18,
)
ADAPTING_RETRY = replace(ADAPTING, reassignment_penalty=30, penalty_growth=1.2, usage_share=0.7, reorder_rounds=5)
REFINING_ADAPTED = replace(ADAPTING, stop_when_feasible=False, penalty_growth=1.15, idle_rounds=2)


def insisting(parameters: AnnealingParameters) -> AnnealingParameters:
    """Return the parameters for the last small violations. Weights that decay fast would let others appear instead."""
    return replace(parameters, temperature=3, border_cost=0.5, min_penalty=20, penalty_growth=1.06, penalty_decay=0.998)


def for_shapes(parameters: AnnealingParameters, mean_compactness: float) -> AnnealingParameters:
    """Return the parameters for a plan of that compactness. The more ragged it is, the more its shapes count."""
    excess = max(0, mean_compactness - parameters.good_shape - TOLERATED_EXCESS)
    return replace(parameters, ragged_cost=parameters.ragged_cost * (1 + RAGGED_RISE * excess))


def for_layout(parameters: AnnealingParameters) -> AnnealingParameters:
    """Return the parameters for single cells after a search on clusters, while no day has to be feasible."""
    smooth = replace(parameters, border_cost=0.6, compactness_cost=0.5, ragged_cost=2 * parameters.ragged_cost)
    return replace(smooth, temperature=3, cooling=0.2, on_time_reorder_probability=0.03, sweeps=250)


def for_clusters(parameters: AnnealingParameters) -> AnnealingParameters:
    """Clusters have rough outlines and cannot share work finely, so they are allowed more of both."""
    return replace(
        parameters,
        temperature=20,
        cooling=0.15,
        border_cost=0,
        good_shape=parameters.good_shape + 0.5,
        scenario_penalty=0.7 * parameters.scenario_penalty,
        largest_patch=4,
        on_time_reorder_probability=0.05,
        sweeps=400,
    )
