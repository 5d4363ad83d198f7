import datetime as dt
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from reparto.dispatch.roster.rules import identity_on, with_change
from reparto.platform.tokens.service import Scope
from reparto_schemas.roster import RosterChange
from tests.dispatch.fleet_day import DAY, EAST, SPARE, WEST
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, order, town

ANA = {"truck_id": WEST, "plate": "KX-12", "driver_name": "Ana", "driver_phone": "+56 9 1111 1111"}


@pytest.fixture
def desk(office):
    office.now = MORNING
    return client_of(office)


def april(day):
    return f"2026-04-{day:02}"


def change(desk, **fields):
    assert desk.post("/v1/roster", json={"truck_id": WEST} | fields).json() == {"accepted": 1, "rejected": []}


def west(desk, day):
    return desk.get("/v1/roster", params={"date": april(day)}).json()["trucks"][0]


def drivers(desk, days):
    return [west(desk, day)["driver_name"] for day in range(1, days + 1)]


def read(desk, content, name="list.csv"):
    return desk.post("/v1/roster/file", files={"files": (name, content)})


def test_roster_lists_every_truck_with_the_spares_and_routes_show_it(desk, office):
    office.send(order("a", "w1"))
    change(desk, **ANA)
    trucks = desk.get("/v1/roster").json()["trucks"]
    assert [(truck["truck_id"], truck["spare"]) for truck in trucks[:3]] == [
        (WEST, False),
        (EAST, False),
        (SPARE, True),
    ]
    assert desk.get(f"/v1/routes?date={DATE}").json()["routes"][0].items() >= ANA.items()


def test_change_starts_today_and_past_dates_keep_who_drove_then(desk, office):
    change(desk, **ANA)
    office.now += dt.timedelta(days=2)
    change(desk, driver_name="Beto")
    assert drivers(desk, 4) == ["Ana", "Ana", "Beto", "Beto"]
    assert (west(desk, 3)["plate"], west(desk, 3)["driver_phone"]) == ("KX-12", "")


def test_stand_in_outlasts_an_earlier_change_of_driver_and_leaves_the_plate_alone(desk):
    change(desk, **ANA)
    change(desk, driver_name="Cover", from_date=april(3), until_date=april(4))
    change(desk, driver_name="Beto", plate="NEW-1", from_date=april(2))
    assert drivers(desk, 5) == ["Ana", "Beto", "Cover", "Cover", "Beto"]
    assert west(desk, 3)["plate"] == "NEW-1"
    change(desk, driver_name="Beto", from_date=april(4))
    assert drivers(desk, 5) == ["Ana", "Beto", "Cover", "Beto", "Beto"]


def test_removed_entry_brings_back_the_one_before(desk):
    change(desk, **ANA)
    change(desk, driver_name="Beto", plate="NEW-1", from_date=april(2))
    entry = {"truck_id": WEST, "from_date": april(2), "part": "driver"}
    assert [desk.delete("/v1/roster", params=entry).status_code for _ in range(2)] == [204, 404]
    assert drivers(desk, 3) == ["Ana"] * 3
    assert [entry["plate"] for entry in west(desk, 1)["entries"]] == ["NEW-1"]


def test_sending_the_same_list_for_later_dates_adds_no_entries(desk):
    change(desk, **ANA)
    change(desk, **ANA, from_date=april(2))
    change(desk, **ANA, from_date=april(3), until_date=april(3))
    assert west(desk, 1)["entries"] == []


@given(st.lists(st.tuples(st.sampled_from(["", "A", "B"]), st.integers(0, 6), st.none() | st.integers(0, 3))))
def test_change_holds_on_its_dates_and_alters_no_earlier_date_nor_any_after_its_end(changes):
    periods, dates = [], [DAY + dt.timedelta(days=n) for n in range(11)]
    for name, first, length in changes:
        last = None if length is None else dates[first + length]
        before = [identity_on(periods, date).driver_name for date in dates]
        new = RosterChange(truck_id=WEST, driver_name=name, from_date=dates[first], until_date=last)
        periods = with_change(periods, new, None)
        after = [identity_on(periods, date).driver_name for date in dates]
        end = first + (length or 0) + 1
        assert after[:end] == before[:first] + [name] * (end - first)
        assert last is None or after[end:] == before[end:]
        assert len({period[:3] for period in periods}) == len(periods), "the table's key"


def test_bad_change_is_rejected_and_the_others_are_made(desk):
    bad = [{"truck_id": "nobody", "plate": "X"}, {"truck_id": WEST}, ANA | {"until_date": "2026-03-01"}]
    rejected = desk.post("/v1/roster", json=[*bad, ANA | {"plate": "a\nb"}, ANA]).json()["rejected"]
    codes = [item["coded_reason"]["code"] for item in rejected]
    assert codes[:3] == ["roster.no_truck", "roster.nothing_given", "roster.ends_first"]
    assert (rejected[3]["reason"][:6], drivers(desk, 1)) == ("plate:", ["Ana"])


def test_token_keeps_to_its_depot_and_its_name_is_recorded(desk, office):
    office.publish(town("hill"))
    token = office.services.tokens.create("eva", [Scope.READ, Scope.DISPATCH], ["main"])
    desk.headers["Authorization"] = f"Bearer {token}"
    reply = desk.post("/v1/roster", json=[ANA | {"truck_id": "hill-01"}, ANA | {"until_date": DATE}]).json()
    assert [item["index"] for item in reply["rejected"]] == [0]
    trucks = desk.get("/v1/roster").json()["trucks"]
    assert ({truck["depot_id"] for truck in trucks}, trucks[0]["entries"][0]["by"]) == ({"main"}, "eva")
    assert desk.delete("/v1/roster", params={"truck_id": "hill-01", "from_date": DATE}).status_code == 404


@pytest.mark.parametrize(
    "text",
    [
        "main-01\tKX-12\tAna\t+56 9 1111 1111",
        "Flota\nNº de camión;Tipo de camión;Fono del chofer;Chofer;Patente\n1;van;'+56 9 1111 1111; Ana ;KX-12",
        "Driver ID,Driver's name,Driver's phone,Licence plate,Truck\n7,Ana,+56 9 1111 1111,KX-12,MAIN 01",
        "truck_id,plate,driver_name,driver_phone\nmain-01,KX-12,Ana,+56 9 1111 1111",
    ],
)
def test_list_is_read_in_either_language_with_or_without_headers_and_changes_nothing(desk, text):
    assert read(desk, text.encode()).json()["changes"] == [ANA | {"from_date": None, "until_date": None}]
    assert drivers(desk, 1) == [""]


def test_workbook_may_name_trucks_by_their_plates(desk):
    change(desk, **ANA)
    workbook, file = Workbook(), io.BytesIO()
    for row in (["Patente", "Conductor", "Celular"], ["kx 12", "Beto", 922222222], ["ZZ-99", "Caro"]):
        workbook.active.append(row)
    workbook.save(file)
    found = read(desk, file.getvalue(), "flota.xlsx").json()
    assert [(own["truck_id"], own["driver_phone"]) for own in found["changes"]] == [(WEST, "922222222")]
    assert found["problems"] == ["flota.xlsx line 3: no single truck has the plate 'ZZ-99'; add a column for the truck"]


def test_faults_of_a_list_name_their_lines(desk):
    assert read(desk, b"truck,driver\n1,Ana\n9,Beto\nmain-01,Caro").json()["problems"] == [
        "list.csv line 3: '9' is not one of the trucks; write its id, as in main-01",
        "list.csv line 4: truck main-01 is already on line 2; keep one of the rows",
    ]
    for content in (b"", b"a,b\n1,2", b"PK\x03\x04"):
        assert read(desk, content).json()["detail"].startswith("list.csv: ")
