"""A day as RFC 7946 GeoJSON."""

from typing import Any

from reparto.dispatch.exports.day import ExportDay


def day_to_geojson(day: ExportDay) -> dict[str, Any]:
    """The lines come first, so that maps draw the points over them."""
    lines, stops, depots = [], [], {}
    for exported in day.routes:
        route, depot = exported.route, exported.plan.depot
        figures = route.model_dump(mode="json", exclude={"stops", "geometry"})
        more = {"stops": len(route.stops), "on_roads": exported.on_roads}
        lines.append(_feature("route", "LineString", exported.line(), figures | more))
        whose = {name: figures[name] for name in ("date", "depot_id", "truck_id", "plate", "driver_name")}
        for number, stop in enumerate(route.stops, 1):
            details = stop.model_dump(mode="json", exclude={"lat", "lon", "coded_reason"})
            stops.append(_feature("stop", "Point", (stop.lon, stop.lat), whose | {"stop": number} | details))
        depots[depot.id] = _feature("depot", "Point", (depot.lon, depot.lat), {"depot_id": depot.id})
    return {"type": "FeatureCollection", "features": [*lines, *stops, *depots.values()]}


def _feature(kind: str, shape: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": {"kind": kind} | properties, "geometry": geometry}
