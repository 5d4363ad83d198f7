"""A ping of `tests.support.town.track`, in the form that each sender gives it."""

import datetime as dt
from urllib.parse import urlencode

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def seconds(ping):
    return int(dt.datetime.fromisoformat(ping["time"]).timestamp())


def forwarded(device_id, ping, **more):
    place = {"latitude": ping["lat"], "longitude": ping["lon"], "fixTime": ping["time"]}
    position = {
        "id": 0,
        "deviceId": 4,
        "attributes": {},
        "valid": True,
        "speed": 10.0,
        "accuracy": 0.0,
        "network": None,
    }
    return {"position": position | place | more, "device": {"id": 4, "uniqueId": device_id, "name": "Blue van"}}


def parameters(device_id, ping, **more):
    return {"id": device_id, "timestamp": seconds(ping), "lat": ping["lat"], "lon": ping["lon"], "speed": 10.0} | more


def client_json(device_id, ping, **more):
    coords = {"latitude": ping["lat"], "longitude": ping["lon"], "accuracy": 5, "speed": -1, "heading": -1} | more
    location = {"timestamp": ping["time"], "coords": coords, "is_moving": True, "extras": {}}
    return {"device_id": device_id, "location": location | {"_": f"&id={device_id}&lat=1&lon=1&"}}


SENDERS = {
    "Traccar": lambda *sent: ("POST", "traccar", {"json": forwarded(*sent)}),
    "OsmAnd": lambda *sent: ("GET", "osmand", {"params": parameters(*sent, timestamp=seconds(sent[1]) * 1000)}),
    "Client 8": lambda *sent: ("POST", "osmand", {"params": parameters(*sent), "headers": FORM}),
    "Client 9": lambda *sent: ("POST", "osmand", {"json": client_json(*sent)}),
    "Client SDK": lambda *sent: ("POST", "osmand", {"content": urlencode(parameters(*sent)), "headers": FORM}),
}


def send(api, device_id, pings, sender="Traccar", ending=""):
    """Returns the reply to the last ping."""
    for ping in pings:
        method, path, request = SENDERS[sender](device_id, ping)
        reply = api.request(method, f"/v1/trackers/{path}{ending}", **request)
    return reply
