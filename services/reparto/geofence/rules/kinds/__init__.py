"""The kinds of alert. Each name in `reparto_schemas.alerts.Kind` has a module here, which declares it as `KIND`.

For each ping, the kinds' rules run in the order of those names.
"""

from importlib import import_module

from reparto.geofence.rules.kernels.layout import KIND_NAMES
from reparto.geofence.rules.kinds.declaration import AlertKind
from reparto_schemas.alert_kinds import Kind

KINDS: dict[Kind, AlertKind] = {name: import_module(f"{__name__}.{name}").KIND for name in KIND_NAMES}
