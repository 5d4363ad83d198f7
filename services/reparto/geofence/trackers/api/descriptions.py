"""Describes the trackers' requests in OpenAPI. FastAPI cannot infer them, because the routes read raw bytes."""

from typing import Any

OpenApiObject = dict[str, Any]


def _object(**properties: OpenApiObject) -> OpenApiObject:
    return {"type": "object", "properties": properties}


def _number(unit: str) -> OpenApiObject:
    return {"type": "number", "description": unit}


_TEXT, _FLAG = {"type": "string"}, {"type": "boolean"}
_TIME = {"type": "string", "description": "ISO 8601, or seconds or milliseconds since 1970"}
_DEGREES, _METRES, _KNOTS, _MPS = map(_number, ("Degrees", "Metres", "Knots", "Metres a second"))
_ALARM = {"type": "string", "description": "Traccar's names of alarms, with commas between them, as in sos,powerCut"}

_PARAMETERS: dict[str, OpenApiObject] = {
    "id": _TEXT,
    "deviceid": _TEXT,
    "timestamp": _TIME,
    "lat": _DEGREES,
    "lon": _DEGREES,
    "location": {"type": "string", "description": "lat,lon"},
    "valid": _FLAG,
    "speed": _KNOTS,
    "speed_mps": _MPS,
    "accuracy": _METRES,
    "ignition": _FLAG,
    "alarm": _ALARM,
}
_COORDS = _object(latitude=_DEGREES, longitude=_DEGREES, speed=_MPS, accuracy=_METRES)
_CLIENT = _object(device_id=_TEXT, location=_object(timestamp=_TIME, coords=_COORDS, extras=_object(alarm=_ALARM)))
_POSITION = _object(
    fixTime=_TIME,
    deviceTime=_TIME,
    serverTime=_TIME,
    outdated=_FLAG,
    attributes=_object(ignition=_FLAG, alarm=_ALARM),
    latitude=_DEGREES,
    longitude=_DEGREES,
    valid=_FLAG,
    speed=_KNOTS,
    accuracy=_METRES,
)
_FORWARDED = _object(position=_POSITION, device=_object(uniqueId=_TEXT, name=_TEXT))

TOKEN_IN_QUERY = {"name": "token", "in": "query", "schema": _TEXT}
TOKEN_IN_PATH = {"name": "token", "in": "path", "required": True, "schema": _TEXT}
TRACCAR = {"requestBody": {"required": True, "content": {"application/json": {"schema": _FORWARDED}}}}
OSMAND_GET: OpenApiObject = {
    "parameters": [{"name": name, "in": "query", "schema": own} for name, own in _PARAMETERS.items()]
}
OSMAND_POST = OSMAND_GET | {
    "requestBody": {
        "content": {
            "application/json": {"schema": _CLIENT},
            "application/x-www-form-urlencoded": {"schema": _object(**_PARAMETERS)},
        }
    }
}
