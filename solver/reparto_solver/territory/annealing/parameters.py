"""The parameters of each phase of the search."""

from dataclasses import dataclass, replace

from reparto_solver.jit.arrays import Structs, structs

_SCALED = ("temperature", "border_cost", "compactness_cost", "reassignment_penalty", "exception_cost")
_AGAINST_COSTS = (*_SCALED, "min_penalty", "scenario_penalty")


@dataclass(frozen=True)
class AnnealingParameters:
    # These five are in units of the mean cost of driving for one cell, so that they suit any region and history.
    temperature: float = 0.5
    border_cost: float = 0.5
    """The cost of one cell width of border."""
    compactness_cost: float = 5
    """The factor on the square of a territory's compactness."""
    reassignment_penalty: float = 0
    """The cost of a customer that is not in its old territory."""
    exception_cost: float = 5
    """The cost of an access exception, besides the driving to it."""

    # Penalty weights are in seconds of driving for one second of violation.
    min_penalty: float = 6
    max_penalty: float = 10_000
    scenario_penalty: float = 0
    """The penalty weight on scenario days, which is constant."""

    cost_weight: float = 1
    """If the trucks have costs, these count this many times as much against the terms above, except `max_penalty`."""

    # These apply to each route once in each sweep.
    penalty_growth: float = 1.25
    penalty_decay: float = 0.992
    usage_share: float = 0.7
    """While a route is violated, its usage penalty approaches this share of its penalty weight."""
    late_reorder_probability: float = 0.5
    on_time_reorder_probability: float = 0.005
    reorder_rounds: int = 8

    patch_probability: float = 0.15
    largest_patch: int = 20

    stop_when_feasible: bool = False
    stall_limit: int = 300
    """An attempt at feasibility ends after this many sweeps without progress."""
    idle_rounds: int = 3
    """Refining ends after this many rounds without a gain, for each territory that could gain."""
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
    compactness_cost=30,
    min_penalty=15,
    max_penalty=50_000,
    cost_weight=8,
    penalty_decay=0.997,
    largest_patch=10,
)
REFINING = replace(
    SHAPING, temperature=3, cooling=0.2, scenario_penalty=30, penalty_growth=1.15, penalty_decay=0.995, usage_share=0.3
)
BALANCING = replace(REFINING, temperature=5, scenario_penalty=10, cost_weight=1, idle_rounds=6)
ADAPTING = replace(
    FITTING,
    reassignment_penalty=100,
    compactness_cost=20,
    border_cost=1.5,
    penalty_growth=1.05,
    max_penalty=100_000,
    usage_share=0.1,
    reorder_rounds=30,
)
ADAPTING_RETRY = replace(ADAPTING, reassignment_penalty=30, penalty_growth=1.2, usage_share=0.7, reorder_rounds=8)
REFINING_ADAPTED = replace(ADAPTING, stop_when_feasible=False, penalty_growth=1.15, idle_rounds=2)
