"""A familiar map, as it is shown."""

import numpy as np

from reparto.geofence.rules.familiar import FamiliarMap, road_keys
from reparto.geofence.rules.kernels.familiar import AXES
from reparto_schemas.familiar import FamiliarPlace, FamiliarView

NEW_SHARE = 0.5  # a segment is drawn if this share of its cells has no segment yet


def view_of(depot_id: str, familiar: FamiliarMap, truck_days: int) -> FamiliarView:
    keys, owners = road_keys(familiar.roads, familiar.cell_lon)
    cells = np.unique(np.column_stack([keys // AXES, owners]), axis=0)
    new, total = (
        np.bincount(own, minlength=len(familiar.roads))
        for own in (cells[np.unique(cells[:, 0], return_index=True)[1], 1], cells[:, 1])
    )
    lines: list[list[list[float]]] = []
    for start, end in familiar.roads[new >= NEW_SHARE * total].astype(float).round(5).reshape(-1, 2, 2).tolist():
        if not lines or lines[-1][-1] != start:
            lines.append([start])
        lines[-1].append(end)
    places = [
        FamiliarPlace(
            lat=own.lat,
            lon=own.lon,
            truck_days=own.days,
            usual_minutes=round(own.usual_s / 60),
            silent_minutes=round(own.silent_s / 60),
            marked=own.is_marked,
            destination_of=list(own.destination_of),
        )
        for own in familiar.places
    ]
    return FamiliarView(
        depot_id=depot_id,
        truck_days=truck_days,
        coverage=round(familiar.coverage, 3),
        trust=round(familiar.trust, 3),
        trackers_sleep=familiar.habits.sleep,
        usual_gap_minutes=round(familiar.habits.usual_gap_s / 60),
        roads={"type": "MultiLineString", "coordinates": lines},
        places=places,
    )
