"""What the module of each kind of alert declares."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

from reparto.geofence.rules.kernels.layout import BREACH, Measurements, TruckContext
from reparto.geofence.rules.zone import Zone
from reparto.model.messages import Template
from reparto.model.places import LatLon
from reparto_schemas.alert_kinds import Kind, Severity

SENTENCES = Template("alert.sentences", "{first}. {second}")
LOADED = Template("alert.loaded", "It has its load")
EMPTY = Template("alert.empty", "It has nothing left to deliver")

EpisodeRule = Callable[[TruckContext, Measurements], float]
"""A kernel that runs for each ping. It returns when the truck's current episode began, or 0 if there is none."""


class AlertFacts(NamedTuple):
    """The situation that an alert reports."""

    zone: Zone
    state: Any
    """The truck's `STATE` record at the deciding ping. It has no position if the truck has sent none."""
    since_s: float
    time_s: float
    """When the alert was decided."""
    found_late: bool = False
    """The alert was found among pings that arrived after newer ones."""
    late_stop: int = 0
    late_s: float = 0
    """These two are as in `Measurements`. For `device_clock`, `late_s` is how far the clock is ahead."""
    position: LatLon | None = None
    """Where it happened, if that is not the state's position."""

    @property
    def minutes(self) -> int:
        """How long the episode has lasted."""
        return whole_minutes(self.time_s - self.since_s)

    @property
    def in_excursion(self) -> bool:
        return bool(self.state["since_s"][BREACH])


@dataclass(frozen=True)
class AlertKind:
    label: Template
    """Its code is `alert_kind.` and the kind's name, which is how the console finds it."""
    severity: Severity | Callable[[AlertFacts], Severity]
    describe: Callable[[AlertFacts], str]
    """Returns the alert's `detail`, which says what the evidence is."""
    rule: EpisodeRule | None = None
    """The alert is raised when the episode begins. A kind without a rule is raised by other code."""
    raises_at_end: Kind | None = None
    is_security: bool = True
    """Such alerts share an incident while their episodes overlap."""
    same_as: tuple[Kind, ...] = ()
    """An alert of one of these kinds, since the episode began, has reported it already."""
    is_exempt: Callable[[AlertFacts], bool] = lambda _facts: False
    """Returns True for an episode that needs no alert. It is plain Python, so it can read the plan."""
    customer_id: Callable[[AlertFacts], str | None] = lambda _facts: None

    def grade(self, facts: AlertFacts) -> Severity:
        return self.severity(facts) if callable(self.severity) else self.severity


Declarations = dict[Kind, AlertKind]


def critical_in_excursion(facts: AlertFacts) -> Severity:
    return "critical" if facts.in_excursion else "warning"


def whole_minutes(seconds: float) -> int:
    return max(1, round(seconds / 60))


def with_load(facts: AlertFacts, *evidence: str) -> str:
    """Joins the sentences that are not empty, and adds whether the truck is loaded, if that is known."""
    load = LOADED() if facts.state["loaded"] else EMPTY() if facts.state["departed"] and facts.zone.stops else ""
    return reduce(lambda first, second: SENTENCES(first=first, second=second), filter(None, (*evidence, load)))
