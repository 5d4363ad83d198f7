"""Has a release write the fixtures in `releases/COMMIT/`: `python -m tests.compatibility.record CHECKOUT`.

CHECKOUT is a clean checkout of the release, whose `.venv` has its development packages and time-machine. All the
data is invented. Recording needs PostgreSQL's programs, `pg_dump` among them.
"""

import datetime as dt
import itertools
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import reparto
from stack import postgres
from tests.compatibility import surface
from tests.compatibility.answers import ask, tables_in
from tests.compatibility.installation import RECEIVER, Installation, WebhookEndpoint, wait_until

DATE, TOMORROW = "2026-04-01", "2026-04-02"
HISTORY = ("2026-03-30", "2026-03-31")
PLACES = {f"c{n + 1:02}": (4 * (n // 2) - 10, 8 + 4 * (n % 2)) for n in range(12)}
"""In km east and north of the depot. A truck drives 1 km a minute."""
DEPOT = {
    "depot.lat": -35.4,
    "depot.lon": -71.6,
    "depot.timezone": "America/Santiago",
    "depot.opens": "08:00",
    "depot.closes": "18:00",
    "fleet.capacity_kg": 1000,
    "fleet.capacity_m3": 10,
    "fleet.spare_trucks": 1,
    "fleet.service_minutes": 5,
    "travel.speed_kmh": 60,
    "travel.detour_factor": 1,
    "territories.max_compactness": 10,
}


def at(clock):
    return dt.datetime.fromisoformat(f"{DATE}T{clock}-03:00")


def position(east_km, north_km):
    return {"lat": round(-35.4 + north_km / 111.2, 6), "lon": round(-71.6 + east_km / 90.64, 6)}


def order(order_id, customer_id, weight_kg, date=DATE, **more):
    fields = {"order_id": order_id, "customer_id": customer_id, "date": date, "weight_kg": weight_kg}
    return fields | {"volume_m3": 0.5, "depot_id": "town"} | more


def drive(*corners):
    """A place for every 30 s. A corner given twice is a halt of five minutes."""
    for a, b in itertools.pairwise(corners):
        steps = math.ceil(math.dist(a, b) * 2) or 10
        yield from ([p + (q - p) * step / steps for p, q in zip(a, b, strict=True)] for step in range(1, steps + 1))


def pings(truck_id, places, *, first=None, last=None):
    places, step = list(places), dt.timedelta(seconds=30)
    first = first or last - step * (len(places) - 1)
    times = ((first + step * n).isoformat() for n in itertools.count())
    return [{"truck_id": truck_id, "time": next(times), **position(*km), "accuracy_m": 10} for km in places]


def write_months(folder):
    """`town` has straight-line travel, and `hill` a matrix, so that its plan holds road times."""
    for depot, places in (("town", PLACES), ("hill", {"h1": (-3, -5), "h2": (0, -8), "h3": (4, -6)})):
        customers = ["customer_id,lat,lon,name,window_start,window_end"]
        customers += ["{},{lat},{lon},Almacén {},08:00,17:00".format(c, c, **position(*km)) for c, km in places.items()]
        orders = ["order_id,customer_id,date,weight_kg,volume_m3,service_minutes"]
        orders += [f"{c}-{date},{c},{date},230,0.5,5" for date in HISTORY for c in places]
        files = {"customers.csv": customers, "orders.csv": orders}
        keys = {"depot.id": depot} | DEPOT
        if depot == "town":
            customers.append("lost,,,No address,,")
            orders.append(f"lost-1,lost,{HISTORY[0]},10,0.1,5")
        else:
            keys |= {"travel.matrix": "matrix.csv", "travel.matrix_unit": "seconds"}
            pairs = itertools.permutations(({"depot": (0, 0)} | places).items(), 2)
            rows = [f"{a},{b},{round(math.dist(p, q) * 100)}" for (a, p), (b, q) in pairs]
            files["matrix.csv"] = ["from,to,seconds", *rows]
        files["depot.toml"] = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        (folder / depot).mkdir(parents=True)
        for name, lines in files.items():
            (folder / depot / name).write_text("\n".join(lines) + "\n")
    fortnight = shutil.copytree(folder / "town", folder / "fortnight")  # enough days for a plan to estimate risks
    with (fortnight / "orders.csv").open("a") as file:
        file.writelines(
            f"{c}-{day},{c},2026-03-{day},200,0.5,5\n" for day in range(18, 30) for c in list(PLACES)[day % 2 :: 2]
        )
    drivers = "".join(f"{customer},{('Ana', 'Luis')[n // 3 % 2]}\n" for n, customer in enumerate(list(PLACES)[:-1]))
    (folder / "drivers.csv").write_text(f"customer_id,driver\n{drivers}")


def depot_lines():
    """A sound `key = value` for each key of depot.toml. Nothing public lists them, hence the internal imports."""
    from reparto.files.depot import SECTIONS
    from reparto.files.reading import CHOICES

    values = DEPOT | {"depot.id": "hill", "depot.cutoff": "07:00", "travel.max_snap_km": 3}
    values |= {"travel.osrm_url": "http://127.0.0.1:0", "travel.matrix": "matrix.csv", "files.encoding": "utf-8"}
    values |= {f"files.{table}.file": f"{table}.csv" for table in ("customers", "orders")}
    for key in [*(f"{section}.{key}" for section, keys in SECTIONS.items() for key in keys), *CHOICES]:
        for value in CHOICES.get(key) or [values.get(key, key.rpartition(".")[2])]:
            yield f"{key} = {json.dumps(value)}"


def write_morning(release, site, receiver):
    """Works until 10:00, when a truck is outside its zone. Returns what a user would have noted down."""
    for depot in ("town", "hill"):
        site.run("publish", release / "plans" / depot)
    token = site.run("token", "create", "office", "--scope", "admin").strip()
    revoked = site.run("token", "create", "former", "--scope", "read").strip()
    site.run("token", "revoke", "former")
    reader = site.run("token", "create", "screen", "--scope", "read").strip()
    plan = reparto.read_plan(release / "plans" / "town")
    west, middle, east = (plan.assignments[customer] for customer in ("c01", "c06", "c12"))
    assert len({west, middle, east}) == 3

    with site.serving(token) as client:

        def send(method, url, body=None, **options):
            site.set_clock(site.now + dt.timedelta(seconds=1))
            reply = client.request(method, url, json=body, **options)
            assert reply.is_success, reply.text
            assert not (reply.content and reply.json().get("rejected")), reply.text
            return reply.json() if reply.content else None

        def stops(truck_id):
            routes = client.get(f"/v1/routes?date={DATE}").json()["routes"]
            [own] = [route["stops"] for route in routes if route["truck_id"] == truck_id]
            return [(PLACES | {"kiosk": (9, 10)})[stop["customer_id"]] for stop in own]

        files = [("files", (path.name, path.read_bytes())) for path in sorted((release / "months/town").iterdir())]
        draft = "/v1/drafts/" + send("POST", "/v1/drafts", files=files)["draft_id"]
        search = {"depot": plan.depot.model_dump(mode="json"), "time_limit_s": 15, "trucks": 4}
        send("POST", f"{draft}/search", search)
        wait_until(lambda: client.get(draft).json()["state"] != "searching", "the draft's search")
        assert client.get(draft).json()["state"] == "planned", client.get(draft).text

        send("POST", "/v1/orders", [order(f"{c}-{date}", c, 300, date) for date in HISTORY for c in PLACES])
        planner = {"REPARTO_PLANNER_LEAST_DAYS": "1", "REPARTO_PLANNER_MONTHLY_SECONDS": "3"}
        print(site.run("planner", "--run", "monthly", "--approval", "--depot", "town", **planner))

        secret = send("POST", "/v1/webhooks", {"url": receiver.url})["secret"]
        send("PUT", "/v1/watch/settings?depot_id=town", {"margin_m": 600, "long_stop_s": 3000})
        point = {"type": "Point", "coordinates": [position(20, 0)["lon"], position(20, 0)["lat"]]}
        area = {"type": "Feature", "properties": {"kind": "forbidden", "name": "Quarry", "radius_m": 300}}
        areas = {"type": "FeatureCollection", "features": [area | {"geometry": point}]}
        send("PUT", "/v1/watch/areas?depot_id=town", areas)
        send("POST", "/v1/devices/mappings", {"device_id": "phone-7", "truck_id": middle})
        send("POST", "/v1/orders", [order(f"o-{c}", c, 280 if plan.assignments[c] == west else 100) for c in PLACES])
        send(
            "POST",
            "/v1/orders",
            [
                order("o-new", "kiosk", 40, **position(9, 10), window_start="09:00", window_end="16:00"),
                order("o-cancelled", "c12", 10),
                order("o-heavy", "c11", 5000, TOMORROW),
                order("o-lost", "lost", 10),
                order("o-stranger", "stranger", 10),
                order("o-early", "farm", 10, **position(0, 60), window_start="08:00", window_end="08:10"),
                order("o-hill", "h2", 100, depot_id="hill"),
                *(order(f"t-{customer}", customer, 900, TOMORROW) for customer in list(PLACES)[:10:2]),
            ],
        )
        send("DELETE", "/v1/orders/o-cancelled")
        move = {"date": DATE, "depot_id": "town", "moved": True, "customer_id": "c07", "truck_id": east}
        send("POST", "/v1/changes", move)
        send("POST", "/v1/changes", {"date": TOMORROW, "depot_id": "town", "in_service": False, "truck_id": east})
        site.set_clock(at("08:30"))
        send("POST", "/v1/departures", {"truck_id": west, "date": DATE, "departed": True, "depot_id": "town"})

        site.set_clock(at("10:00"))
        first, second, third = stops(west)
        away, call = (second[0], 24), stops(middle)[0]
        send("POST", "/v1/pings", pings("town-spare-1", drive((0, 0), (0, -3), (0, 0), (0, 0)), last=at("09:00")))
        incident = "/v1/incidents/" + client.get("/v1/incidents").json()["incidents"][-1]["incident_id"]
        send("POST", f"{incident}/acknowledge", {"by": "Ana"})
        send("POST", f"{incident}/close", {"by": "Ana", "note": "It went for fuel"})
        send("POST", "/v1/pings", pings(middle, drive((0, 0), call, call), last=at("10:00")))
        send("POST", "/v1/pings", pings(west, drive((0, 0), first, first, second, second, away), last=at("10:00")))
        send("GET", "/v1/trackers/osmand", params={"id": "phone-9", **position(0, 0.1)})
        alerts = client.get("/v1/alerts").json()["alerts"]
        [breach] = [alert for alert in alerts if alert["truck_id"] == west]
        assert breach["kind"] == "breach"
        wait_until(lambda: len({h["webhook-id"] for h, _ in receiver.requests}) == len(alerts), "the webhook")
        time.sleep(2)  # for the retries that are due by the stopped clock

    day = f"date={DATE}"
    stored = [
        *(f"/v1/{name}?date={date}" for name in ("routes", "changes") for date in (DATE, TOMORROW)),
        *(f"/v1/exports/routes.{kind}?{day}" for kind in ("csv", "xlsx", "geojson", "gpx", "html")),
        *(
            f"/v1/exports/{name}?depot_id=town"
            for name in ("assignments.csv", "assignments.xlsx", "territories.geojson")
        ),
        *(f"/v1/trucks{part}?{day}" for part in ("", f"/{west}/track", f"/{west}/zone")),
        *(f"/v1/watch/{name}?depot_id=town" for name in ("settings", "areas")),
        *(f"/v1/plans{part}?depot_id=town" for part in ("", "/1", "/runs/1", "/runs/1/changes")),
        "/v1/plans/1/changes?depot_id=town&since=1",
        *(draft + part for part in ("", "/plan", "/changes", "/report.html", "/plan.zip")),
        *(f"/v1/{name}" for name in ("devices", "incidents", "alerts", "territories", "drafts", "webhooks", "console")),
        *(incident, f"/v1/incidents/{breach['incident_id']}", "/healthz", "/readyz", "/metrics"),
    ]
    further, resumed = (away[0], 27), at("10:00:30")
    outwards = pings(west, drive(away, further), first=resumed)
    back = pings(west, drive(further, third, third), first=resumed + dt.timedelta(seconds=30 * len(outwards)))
    fix = "lat={lat}&lon={lon}".format(**position(*call))
    mapping = {"device_id": "phone-9", "truck_id": east}
    continued = {
        "drive further out": {"method": "POST", "url": "/v1/pings", "json": outwards},
        "alerts while outside": {"url": f"/v1/alerts?after={len(alerts)}"},
        "drive back": {"method": "POST", "url": "/v1/pings", "json": back},
        "alerts once back": {"url": f"/v1/alerts?after={len(alerts)}"},
        "incident": {"url": f"/v1/incidents/{breach['incident_id']}"},
        "mapped device": {"url": f"/v1/trackers/osmand?id=phone-7&timestamp={int(resumed.timestamp())}&{fix}"},
        "mapped device's track": {"url": f"/v1/trucks/{middle}/track?{day}"},
        "token in the path": {"url": f"/v1/trackers/osmand/{token}?id=phone-8&{fix}"},
        "map the unknown device": {"method": "POST", "url": "/v1/devices/mappings", "json": mapping},
        "new orders": {
            "method": "POST",
            "url": "/v1/orders",
            "json": [order("n-1", "c12", 50), order("n-2", "kiosk", 20), order("n-3", "h1", 50, depot_id="hill")],
        },
        "cancel": {"method": "DELETE", "url": "/v1/orders/t-c01"},
        "routes": {"url": f"/v1/routes?{day}"},
        "tomorrow's routes": {"url": f"/v1/routes?date={TOMORROW}"},
        "late ping": {"method": "POST", "url": "/v1/pings", "json": pings(west, [away], last=at("09:59:59"))},
        "alerts after the late ping": {"url": f"/v1/alerts?after={len(alerts)}"},
        "approve the run": {"method": "POST", "url": "/v1/plans/runs/1/approve?depot_id=town"},
        "publish the draft": {"method": "POST", "url": f"{draft}/publish"},
        "plans": {"url": "/v1/plans?depot_id=town"},
    }
    return {
        "now": site.now.isoformat(),
        "later": at("11:00").isoformat(),
        "tokens": {"admin": token, "read": reader, "revoked": revoked},
        "webhook_secret": secret,
        "breach": {key: breach[key] for key in ("truck_id", "incident_id")},
        "stored": {url: {"url": url} for url in stored}
        | {"stream": {"url": "/v1/alerts/stream", "events": len(alerts)}},
        "continued": continued,
    }


def dump(site):
    if not site.postgresql_url:
        with site.connect() as connection:
            return "\n".join(connection.iterdump()) + "\n"
    options = ["--inserts", "--no-owner", "--no-privileges", "--dbname", site.postgresql_url]
    script = subprocess.check_output([postgres.installed_programs() / "pg_dump", *options], text=True)
    return re.sub(r"(?m)^(--.*|\\(un)?restrict .*|)\n", "", script)


def record_database(release, dialect, scratch, new_database):
    with WebhookEndpoint(503) as receiver:
        site = Installation(scratch / dialect, at("06:00"), new_database())
        day = write_morning(release, site, receiver)
        (release / f"{dialect}.sql").write_text(dump(site).replace(receiver.url, RECEIVER))
    with WebhookEndpoint(204) as receiver:
        site = Installation(scratch / f"{dialect}-restored", site.now, new_database())
        site.restore(release / f"{dialect}.sql", receiver)
        with site.serving(day["tokens"]["admin"]) as client:
            for part, now in (("stored", day["now"]), ("continued", day["later"])):
                site.set_clock(dt.datetime.fromisoformat(now))
                for name, request in day[part].items():
                    request["answer"] = ask(client, request)
                    assert request["answer"]["status"] < 300, (name, request["answer"])
            wait_until(lambda: not client.get("/v1/webhooks").json()["webhooks"][0]["pending"], "the webhook")
            served = client.get("/openapi.json").json(), client.get("/metrics").text
    write_json(release / f"{dialect}.json", json.loads(json.dumps(day).replace(receiver.url, RECEIVER)))
    return served


def write_json(path, sections):
    """One line for each entry of each section, which keeps the files small and still lets them be searched."""

    def text(value, depth):
        if not (depth and value and isinstance(value, dict)):
            return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        return "{\n" + ",\n".join(f"{json.dumps(key)}: {text(own, depth - 1)}" for key, own in value.items()) + "\n}"

    path.write_text(text(sections, 2) + "\n")


def record(release, scratch):
    os.chdir(release)  # so that no file holds a path of this machine
    write_months(release / "months")
    site, folders = Installation(scratch / "commands", at("05:00")), {}
    for depot in ("town", "hill"):
        site.run("plan", f"months/{depot}", "--out", f"plans/{depot}", "--iterations", 200, "--threads", 1)
        site.run("replay", f"plans/{depot}", f"months/{depot}", "--out", scratch / depot)
        plan = reparto.read_plan(f"plans/{depot}").model_dump(mode="json")
        folders[depot] = {"plan": plan, "replay": tables_in(scratch / depot)}
    write_json(release / "plans.json", folders)

    openapi, metrics = record_database(release, "sqlite", scratch, lambda: None)
    with postgres.temporary_server() as server:
        record_database(release, "postgresql", scratch, lambda: postgres.create_database(server))

    day, lines = json.loads((release / "sqlite.json").read_text()), list(depot_lines())
    requests = [*day["stored"].values(), *day["continued"].values()]
    sections = {
        "routes": surface.routes(openapi),
        "metrics": surface.metrics(metrics),
        "commands": surface.commands(),
        "settings": surface.settings(scratch),
        "depot_keys": surface.depot_keys(release / "months/hill", lines, scratch),
        "python_names": surface.python_names(),
        "python_results": surface.python_results(release, scratch),
        "schemas": surface.schemas(with_imported=False),
    }
    assert sections["depot_keys"]["depot.toml"] == lines, set(lines) - set(sections["depot_keys"]["depot.toml"])
    recorded = [request["url"].partition("?")[0] for request in requests]
    for path in (path for path, item in openapi["paths"].items() if "get" in item):
        assert any(re.fullmatch(re.sub(r"\{\w+}", "[^/]+", path), url) for url in recorded), f"ask for {path} too"
    write_json(release / "surface.json", sections)


def main(checkout):
    if not Path(reparto.__file__).is_relative_to(checkout):
        python = checkout / ".venv/bin/python"
        assert Path(sys.executable) != python, f"{python} does not run the code of {checkout}"
        os.execv(python, [python, "-m", __spec__.name, checkout])
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "--short=7", "HEAD"], text=True).strip()
    release = Path(__file__).resolve().with_name("releases") / commit
    shutil.rmtree(release, ignore_errors=True)
    release.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        record(release, Path(scratch))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
