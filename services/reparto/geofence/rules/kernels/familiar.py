"""Looks a truck's position up among the familiar roads and places.

Roads are cells of a grid in degrees. A cell has a key for each of four axes along which trucks have crossed it, so that
driving across a familiar road is not mistaken for driving along it.
"""

import math

from reparto.geofence.rules.kernels.layout import KM_PER_DEGREE, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto_solver.jit.decorators import kernel

CELL_KM = 0.05
CELL_LAT = CELL_KM / KM_PER_DEGREE
AXES = 4
ROW_KEYS = AXES << 21  # more than the keys of one row of cells around the Earth
PLACE_KM = 0.2  # the radius of a familiar place


@kernel
def is_familiar_road(truck: TruckContext, east_km: float, north_km: float) -> bool:
    """Returns whether trucks have driven along this move's axis, in the truck's cell or one of the eight around it."""
    zone, cells = truck.zone, truck.cells
    row, column = math.floor(truck.state.lats[-1] / CELL_LAT), math.floor(truck.state.lons[-1] / zone.cell_lon)
    axis, low = round(math.atan2(north_km, east_km) / math.pi * AXES) % AXES, zone.cells[0]
    for near_row in range(row - 1, row + 2):
        first_key, high = near_row * ROW_KEYS + (column - 1) * AXES, zone.cells[1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if cells[middle] < first_key else (low, middle)
        while low < zone.cells[1] and cells[low] < first_key + 3 * AXES:
            if cells[low] % AXES == axis:
                return True
            low += 1
    return False


@kernel
def usual_here_s(truck: TruckContext, x: float, y: float, reach_km: float) -> tuple[float, float]:
    """Returns the longest usual stand, and the longest usual silence, of the familiar places around a point."""
    zone, places, lat, lon = (
        truck.zone,
        truck.places,
        truck.zone.lat + y / KM_PER_DEGREE,
        truck.zone.lon + x / truck.zone.km_per_lon,
    )
    low, high, within_km = zone.places[0], zone.places[1], PLACE_KM + reach_km
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if places[middle].lat < lat - within_km / KM_PER_DEGREE else (low, middle)
    usual_s, silent_s = 0.0, 0.0
    while low < zone.places[1] and places[low].lat <= lat + within_km / KM_PER_DEGREE:
        place, low = places[low], low + 1
        if length((place.lon - lon) * zone.km_per_lon, (place.lat - lat) * KM_PER_DEGREE) <= within_km:
            usual_s, silent_s = max(usual_s, place.usual_s), max(silent_s, place.silent_s)
    return usual_s, silent_s
