"""The truck is back in its zone. This alert is raised when the episode of a `breach` ends."""

from reparto.geofence.rules.kinds.declaration import AlertKind
from reparto.model.messages import Template

RETURNED = Template("alert.returned", "Is back in its zone after {minutes:,} min")

KIND = AlertKind(
    label=Template("alert_kind.returned", "Back in its zone"),
    severity="info",
    describe=lambda facts: RETURNED(minutes=facts.minutes),
    reopens_incident=False,
)
