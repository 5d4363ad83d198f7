"""The kinds of alert. Each name in `reparto_schemas.alert_kinds.Kind` is declared by one module here."""

from reparto.geofence.rules.kinds import (
    alarms,
    breach,
    long_stop,
    off_route,
    running_late,
    silence,
    unscheduled_movement,
)
from reparto.geofence.rules.kinds.declaration import AlertKind
from reparto_schemas.alert_kinds import Kind

_MODULES = (alarms, breach, long_stop, off_route, running_late, silence, unscheduled_movement)
KINDS: dict[Kind, AlertKind] = {name: kind for module in _MODULES for name, kind in module.KINDS.items()}
