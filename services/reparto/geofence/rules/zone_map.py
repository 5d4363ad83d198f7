"""Draws a truck's current zone as GeoJSON."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import shapely

from reparto.geofence.rules.engine import TrackingState
from reparto.geofence.rules.kernels.areas import ELLIPSE_MARGIN_KM
from reparto.geofence.rules.kernels.evidence import breach_threshold_km, plain_weight
from reparto.geofence.rules.kernels.expected import following_stop, is_expected
from reparto.geofence.rules.kernels.layout import TruckContext
from reparto.geofence.rules.kernels.visits import YARD_KM, away_km
from reparto.geofence.rules.zone import Zone
from reparto_schemas.watch import ZoneFeature, ZoneMap, ZoneProperties

DETAIL_KM = 0.01
_CIRCLE = np.exp(np.linspace(0, 2j * np.pi, 96, endpoint=False))


def map_of(tracking: TrackingState) -> ZoneMap:
    """While the truck's path is unknown, as before its first ping, the zone is a set of ellipses."""
    zone, state = tracking.zone, tracking.record
    path_known = state["times_s"][-1] and not (state["path_unknown"] or state["commuting"])
    is_empty = bool(zone.stops and state["departed"] and not state["loaded"])
    shape = shapely.union_all([*_base_area(zone, is_empty), *(_reach(tracking) if path_known else _ellipses(zone))])
    shape = shape.difference(_in_km(zone, zone.config.merged["forbidden"]).difference(shapely.union_all(_places(zone))))
    shape = shapely.orient_polygons(shapely.transform(shape.simplify(DETAIL_KM), zone.projection.to_degrees))
    feature = ZoneFeature(
        properties=ZoneProperties(truck_id=zone.truck_id, roads=zone.follows_roads),
        geometry=shapely.geometry.mapping(shapely.transform(shape, lambda corners: corners.round(6))),
    )
    return ZoneMap(features=[feature, *zone.config.areas.features])


def _base_area(zone: Zone, is_empty: bool) -> list[Any]:
    record, territory = zone.record[0], zone.territory
    shapes = [*_places(zone), _in_km(zone, zone.config.merged["allowed"])]
    if territory and (record["roams"] or is_empty):
        shapes.append(_in_km(zone, shapely.Polygon(territory[0], territory[1:])))
    sides = zone.blocks[slice(*record["roads"]), 1:].reshape(-1, 2, 2)
    roads = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.linestrings(sides))))
    return [
        *shapely.buffer(shapes, max(record["margin_km"], is_empty * record["empty_km"])),
        *shapely.buffer(roads, record["margin_km"] + record["band_km"], quad_segs=3),
    ]


def _places(zone: Zone) -> list[Any]:
    targets = zone.targets[: 1 + len(zone.stops)]
    radii_km = [YARD_KM, *[zone.record["stop_km"][0]] * len(zone.stops)]
    return list(shapely.buffer(shapely.points(targets["x"], targets["y"]), radii_km))


def _reach(tracking: TrackingState) -> list[Any]:
    """Returns a disc around each expected target. Driving straight out of all of them would use up the evidence."""
    zone, visits = tracking.zone, tracking.visits.view(np.recarray)
    record, state = zone.record.view(np.recarray)[0], np.array([tracking.record]).view(np.recarray)[0]
    truck = TruckContext(record, zone.targets.view(np.recarray), zone.blocks, None, None, state, visits)
    following, discs = following_stop(truck), []
    for number, target in enumerate(zone.targets[: 1 + len(zone.stops)]):
        if is_expected(truck, number, following):
            spare_km = (breach_threshold_km(truck) - visits[number].lost_km) / plain_weight(truck)
            weight = record.unfamiliar_weight * (1 + record.headway)
            if weight and record.most_unfamiliar_km > record.breach_km:
                spare_km = min(spare_km, (record.breach_km - visits[number].unfamiliar_km) / weight)
            discs.append(
                shapely.Point(target["x"], target["y"]).buffer(away_km(truck, number) + spare_km, quad_segs=32)
            )
    return discs


def _ellipses(zone: Zone) -> list[Any]:
    places, shapes = zone.targets["x"] + 1j * zone.targets["y"], []
    for start, end in combinations_with_replacement(places.tolist(), 2):
        focus_km = abs(end - start) / 2
        long_km = zone.record["ellipse"][0] * focus_km + ELLIPSE_MARGIN_KM
        ring = long_km * _CIRCLE.real + 1j * np.sqrt(long_km**2 - focus_km**2) * _CIRCLE.imag
        ring = (start + end) / 2 + ring * np.exp(1j * np.angle(end - start))
        shapes.append(shapely.Polygon(np.column_stack([ring.real, ring.imag])))
    return shapes


def _in_km(zone: Zone, shape: Any) -> Any:
    return shapely.transform(shape, zone.projection.to_km)
