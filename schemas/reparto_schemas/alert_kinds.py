"""The kinds of alert, and how serious an alert is."""

from typing import Literal

Kind = Literal[
    "breach",
    "returned",
    "signal_lost",
    "long_stop",
    "unscheduled_movement",
    "running_late",
    "off_route",
    "abandoned",
    "long_silence",
    "no_fix",
    "device_clock",
    "sos",
    "jamming",
    "power_cut",
    "tampering",
    "tow",
    "door",
]
Severity = Literal["info", "warning", "critical"]
