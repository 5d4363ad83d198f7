"""The kinds of alert, and how serious an alert is."""

from typing import Literal

Kind = Literal["breach", "returned", "signal_lost", "long_stop", "unscheduled_movement", "running_late"]
Severity = Literal["info", "warning", "critical"]
