"""What the module of each kind of alert declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from reparto.geofence.rules.kernels.layout import Measurements, TruckContext
from reparto.geofence.rules.zone import Zone
from reparto.model.messages import Template
from reparto_schemas.alerts import Kind, Severity

EpisodeRule = Callable[[TruckContext, Measurements], float]
"""A kernel that runs for each ping. It returns when the truck's current episode began, or 0 if there is none."""


class AlertFacts(NamedTuple):
    """The situation that an alert reports."""

    zone: Zone
    state: Any
    """The truck's `STATE` record at the deciding ping."""
    since_s: float
    time_s: float
    """When the alert was decided."""
    excursion_id: str | None = None
    """The id of the excursion's incident, if the alert belongs to one."""
    found_late: bool = False
    """The alert was found among pings that arrived after newer ones."""
    late_stop: int = 0
    late_s: float = 0
    """These two are as in `Measurements`."""

    @property
    def minutes(self) -> int:
        """How long the episode has lasted."""
        return whole_minutes(self.time_s - self.since_s)


@dataclass(frozen=True)
class AlertKind:
    label: Template
    """Its code is `alert_kind.` and the kind's name, which is how the console finds it."""
    severity: Severity
    """A warning becomes critical when it belongs to an excursion."""
    describe: Callable[[AlertFacts], str]
    """Returns the alert's `detail`."""
    rule: EpisodeRule | None = None
    """The alert is raised when the episode begins. A kind without a rule is raised by other code."""
    raises_at_end: Kind | None = None
    joins_excursion: bool = True
    """Whether an alert that is raised during an excursion belongs to the excursion's incident."""
    reopens_incident: bool = True
    is_exempt: Callable[[AlertFacts], bool] = lambda _facts: False
    """Returns True for an episode that needs no alert. It is plain Python, so it can read the plan."""
    customer_id: Callable[[AlertFacts], str | None] = lambda _facts: None


def whole_minutes(seconds: float) -> int:
    return max(1, round(seconds / 60))
