"""Road times and a dispatcher's changes and positions, through the gateway, Kafka, a worker and PostgreSQL."""

import httpx

from reparto_schemas.routes import TruckRoute
from stack.site import wait_for
from tests.dispatch.test_changes import EAST, SPARE, WEST, move, service
from tests.support.mock_osrm import mock_osrm
from tests.support.town import DATE, at, order, town


def test_worker_learns_the_roads_and_does_what_the_gateway_previewed(site):
    with mock_osrm() as osrm:
        site.services.plans.publish(town(osrm_url=osrm.url))
        site.start("worker", "--role", "dispatch")
        with httpx.Client(base_url=site.start("serve").url(), trust_env=False, timeout=120) as api:

            def settled_day():
                def drawn():
                    day = api.get(f"/v1/routes?date={DATE}").json()
                    return all(route["geometry"] and not route["estimated"] for route in day["routes"]) and day

                site.settle()
                return wait_for(drawn, "the roads")

            api.post("/v1/orders", json=[order("a", "w1"), order("b", "w2"), order("c", "n", **at(3, 9))])
            assert [route["driving_s"] for route in settled_day()["routes"]] == [46 * 60, 33 * 60]
            for change in (move("w2", SPARE), service(WEST, False)):
                preview = api.post("/v1/changes/preview", json=change).json()
                assert api.post("/v1/changes", json=preview["change"]).json()["queued"]
                made, shown = (
                    [TruckRoute(**r | {"geometry": None}) for r in day["routes"]]
                    for day in (settled_day(), preview["day"])
                )
                assert made == shown
            assert [route.truck_id for route in made] in ([EAST, SPARE], [SPARE])
            assert [own["refusal"] for own in api.get(f"/v1/changes?date={DATE}").json()["decisions"]] == [None, None]


def test_worker_places_a_customer_and_then_corrects_it_and_an_old_one(site):
    site.services.plans.publish(town())
    site.start("worker", "--role", "dispatch")
    with httpx.Client(base_url=site.start("serve").url(), trust_env=False, timeout=120) as api:

        def stops():
            site.settle()
            routes = api.get(f"/v1/routes?date={DATE}").json()["routes"]
            return {s["order_ids"][0]: (r["truck_id"], s["lon"]) for r in routes for s in r["stops"]}

        api.post("/v1/orders", json=[order("a", "lost"), order("b", "w1")])
        assert api.put("/v1/customers/lost/position", json=at(-7, 9)).json()["queued"]
        assert stops() == {"a": (WEST, at(-7, 9)["lon"]), "b": (WEST, at(-8, 10)["lon"])}
        api.put("/v1/customers/lost/position", json=at(7, 9))
        api.put("/v1/customers/w1/position", json=at(3, 9))
        api.post("/v1/orders", json=order("a", "lost", 200, **at(-7, 9)))
        assert stops() == {"a": (EAST, at(7, 9)["lon"]), "b": (EAST, at(3, 9)["lon"])}
