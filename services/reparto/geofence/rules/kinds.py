"""The name of each kind of alert. The console finds it in the catalogue by its code."""

from reparto.model.messages import Template

LABELS = {
    "breach": Template("alert_kind.breach", "Left its zone"),
    "returned": Template("alert_kind.returned", "Back in its zone"),
    "signal_lost": Template("alert_kind.signal_lost", "Signal lost"),
    "long_stop": Template("alert_kind.long_stop", "Long stop"),
    "unscheduled_movement": Template("alert_kind.unscheduled_movement", "Unscheduled movement"),
    "running_late": Template("alert_kind.running_late", "Running late"),
}
