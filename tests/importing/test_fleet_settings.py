import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from reparto.app.cli import app
from reparto.importing.check import check_month
from reparto.importing.month import read_month
from reparto.importing.problems import FileProblems
from reparto.importing.settings.depot import read_depot, write_depot
from reparto.model.fleet import fleet_of
from reparto_schemas.depot import Depot
from tests.support.samples import CUSTOMERS, DEPOT, FLEET_DEPOT, ORDERS, month_folder
from tests.support.saving import folder_with

NIGHT_DEPOT = DEPOT.replace('"06:00"', '"22:00"').replace('"18:00"', '"06:00"')


@pytest.fixture
def checked(tmp_path):
    return lambda depot, **tables: check_month(month_folder(tmp_path, depot=depot, **tables), uploaded=True)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_type_has_its_own_keys_and_the_fleets_for_the_rest(checked):
    found = checked(FLEET_DEPOT)
    rigid, van = fleet_of(found.month.depot)
    assert found.warnings == []
    assert (rigid.name, rigid.count, rigid.capacities, rigid.cost_per_km) == ("rigid", 2, (5000, 8, None), 0.45)
    assert (van.count, van.limits.trips, van.limits.reload_s, van.limits.starts_s) == (None, 2, 1200, 7 * 3600)
    assert [(own.limits.break_s, own.limits.max_shift_s) for own in (rigid, van)] == [(1800, 36_000), (2700, 36_000)]


def test_a_break_may_be_an_inline_table_or_dotted_keys_and_its_times_need_no_quotes(checked):
    head, _, rest = FLEET_DEPOT.partition("[fleet.types.break]")
    tail = rest[rest.index("[travel]") :]
    inline = 'break = { minutes = 45, earliest = 12:00:00, latest = "13:00" }\n'
    dotted = 'break.minutes = 45\nbreak.earliest = "12:00"\nbreak.latest = 13:00:00\n'
    assert checked(head + inline + tail).month == checked(head + dotted + tail).month == checked(FLEET_DEPOT).month


_AMOUNTS = st.none() | st.floats(1e-9, 1e12)
_TYPES = st.fixed_dictionaries(
    {
        "count": st.none() | st.integers(1, 99),
        "capacity_units": st.floats(1e-9, 1e300),
        "capacity_m3": _AMOUNTS,
        "cost_per_km": _AMOUNTS,
        "trips": st.none() | st.integers(1, 50),
        "break": st.none() | st.just({"minutes": 12.5, "earliest": "01:00", "latest": "02:00:30"}),
    }
)


@settings(max_examples=25)
@given(
    _TYPES,
    st.dictionaries(st.text('aÑ"\\#[]=.😀\x7f', min_size=1, max_size=6), _TYPES, max_size=3),
    st.sampled_from([("00:00", "24:00"), ("22:00", "06:00"), ("06:00", "18:00")]),
)
def test_a_written_depot_reads_back_the_same(tmp_path_factory, defaults, types, hours):
    place = {"id": "d", "lat": 1, "lon": 2.5, "timezone": "UTC", "speed_kmh": 40, "detour_factor": 1}
    named = [own | {"name": name} for name, own in types.items()]
    depot = Depot.model_validate(place | defaults | {"opens": hours[0], "closes": hours[1], "types": named})
    path, problems = tmp_path_factory.getbasetemp() / "written.toml", FileProblems()
    write_depot(path, depot)
    assert (read_depot(path, problems)[0].depot, problems.errors.messages()) == (depot, [])


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("count = 2", "count = -1", "line 20: type 'rigid': count cannot be -1; write at least 0"),
        ("count = 2", "number = 2", "line 20: type 'rigid': there is no setting 'number'; did you mean count?"),
        ("count = 2", "colour = 2", "line 20: type 'rigid': there is no setting 'colour'; use name, count, "),
        ("count = 2", "spare_trucks = 2", "line 20: type 'rigid': spare_trucks is misplaced; move it under [fleet]"),
        ("= 1200", '= "1200"', "line 26: type 'van': capacity_kg cannot be '1200'; write a number"),
        ("capacity_kg = 1200", "capacty_kg = 1", "line 26: type 'van': there is no setting 'capacty_kg'; did you mean"),
        ('"van"', '"small van"', "line 25: type 'small van': name cannot be 'small van'; write it without spaces"),
        ('"van"', "3", "line 25: type 2: name cannot be 3; write text"),
        ('"van"', '"rigid"', "line 25: two types have the name rigid"),
        ('"07:00"', '"19:00"', "line 27: type van has no working hours"),
        ('"07:00"', '"7"', "line 27: type 'van': starts '7' is not a time of day"),
        ('"13:00"', '"11:00"', "line 31: the break of type van has latest before earliest"),
        ('"14:00"', '"11:00"', "line 13: the break of type rigid has latest before earliest"),
        ('latest = "13:00"', "", "line 31: type 'van': the break has no latest; add latest = \"14:00\""),
        ("minutes = 45", "minutes = 45\nto = 1", "line 33: type 'van': there is no setting 'to'; did you mean latest?"),
        ("minutes = 30", "minutes = 30\ntrips = 2", "line 15: trips is misplaced; move it under [fleet]"),
        ("[fleet.break]", "[break]", "line 13: there is no section 'break'; write [fleet.break]"),
        ("[fleet.break]", "[fleet.breaks]", "line 13: there is no setting 'breaks'; did you mean break?"),
        ('"18:00"', '"06:00"', "line 7: closes 06:00:00 is not after opens 06:00:00; for a whole day"),
        ('id = "main"', 'id = "main"\nname = "Hub"', "line 3: there is no setting 'name'; did you mean id?"),
    ],
)
def test_a_mistake_is_named_with_its_line_its_type_and_its_cure(checked, old, new, expected):
    (error,) = checked(FLEET_DEPOT.replace(old, new)).errors
    assert expected in error.text


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        ("", "line 9: capacity_kg is missing; add it under [fleet]"),
        ("capacity_kg = 1\ncount = 0", "line 11: the fleet has no trucks"),
        ('[[fleet.types]]\ncapacity_kg = 1\n[[fleet.types]]\nname = "b"', "line 12: type b has no capacity"),
        ('types = [\n{ name = "a", capacity_kg = 1 },\n{ name = "b", trips = 0 },\n]', "line 12: type 'b': trips"),
        ("[fleet.types]\ncapacity_kg = 1", "line 10: begin each type with the line [[fleet.types]]"),
        ("[fleet.types.van]\ncapacity_kg = 1", "line 10: begin each type with the line [[fleet.types]]"),
        ('types = ["van"]', "line 10: begin each type with the line [[fleet.types]]"),
        ("[[types]]\ncapacity_kg = 1", "line 10: there is no section 'types'; write [[fleet.types]]"),
    ],
)
def test_a_fleet_of_the_wrong_shape_is_refused(checked, fleet, expected):
    (error,) = checked(DEPOT.replace("capacity_kg = 1000\ncapacity_m3 = 8", fleet)).errors
    assert expected in error.text


@pytest.mark.parametrize("depot", [DEPOT, NIGHT_DEPOT])
@pytest.mark.parametrize("keys", ["break_minutes = 45\nmax_hours = 7.5", "break = 45\nshift_minutes = 450"])
def test_the_lines_that_an_error_offers_do_what_was_meant(checked, depot, keys):
    lines = depot.replace("[fleet]", f"[fleet]\n{keys}").split("\n")
    for error in checked("\n".join(lines)).errors:
        lines[error.line - 1] = error.message.partition("write: ")[2]
    (truck,) = fleet_of(checked("\n".join(lines)).month.depot)
    assert (truck.limits.break_s, truck.limits.max_shift_s) == (45 * 60, 450 * 60)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("trips = 2", "trips = 1", "line 29: reload_minutes has no effect"),
        ('"07:00"', '"05:00"', "line 27: starts 05:00:00 has no effect"),
        ("count = 2", 'ends = "20:00"', "line 20: ends 20:00:00 has no effect"),
        ('"07:00"', '"12:30"', "line 31: the break is never owed by van"),
        ("count = 2", "max_shift_minutes = 150", "line 13: the break is never owed by rigid"),
        ('"18:00"', '"5:00"', "line 7: the depot closes at 05:00:00 on the day after it opens, which makes 23.0 hours"),
        ("capacity_kg = 1200", "", "line 24: type van has no capacity_kg, although other types do"),
        ("capacity_m3 = 8", "capacity_m3 = 8\ncapacity_units = 5", "line 11: capacity_units has no effect"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_gives_one_warning(checked, old, new, expected):
    (warning,) = checked(FLEET_DEPOT.replace(old, new)).warnings
    assert expected in warning.text


def test_a_default_that_only_some_types_use_gives_no_warning(checked):
    depot = FLEET_DEPOT.replace("reload_minutes = 20", "").replace("[fleet]", "[fleet]\nreload_minutes = 20")
    assert checked(depot).warnings == []


def test_check_prints_the_fleet_with_its_defaults(tmp_path):
    customers = "customer_id,lat,lon,barred_types\n007,-33.4,-70.6,rigid\n7,-33.4,-70.7,\nB,-33.5,-70.6,\n"
    assert (
        "Type rigid: 2 trucks; 5,000 kg and 8 m3; from 06:00 to 18:00; shifts of up to 600 min; "
        "a break of 30 min that starts between 11:30 and 14:00; costs 0.45 a km; barred by 1 customer\n"
        "Type van: as many as are needed; 1,200 kg and 8 m3; from 07:00 to 18:00; shifts of up to 600 min; "
        "a break of 45 min that starts between 12:00 and 13:00; up to 2 trips, with 20 min to reload\n"
        "Spare trucks that may be called: 2, of type van\n"
    ) in run("check", month_folder(tmp_path, depot=FLEET_DEPOT, customers=customers)).output


def after_init(folder, customers=CUSTOMERS, orders=ORDERS, *options):
    assert run("init", folder_with(folder, {"c.csv": customers, "o.csv": orders}, None), *options).exit_code == 0
    (folder / "depot.toml").write_text((folder / "depot.toml").read_text().replace("GUESSED", ""))
    return read_month(folder)


def with_column(title, *cells):
    rows = (f"{id_},-33.4,-70.6,5,{cell}\n" for id_, cell in zip(("007", "7", "B"), cells, strict=True))
    return f"customer_id,lat,lon,service_minutes,{title}\n{''.join(rows)}"


@pytest.mark.parametrize("customers", [CUSTOMERS, with_column("window", "22:00-2:00", "1:00-5:00", "")])
def test_the_examples_that_init_writes_work_once_they_are_uncommented(tmp_path, customers):
    after_init(tmp_path, customers)
    path = tmp_path / "depot.toml"
    fleet, heading, rest = path.read_text().partition("[travel]")
    path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", fleet) + heading + rest)
    month = read_month(tmp_path)
    large, van = fleet_of(month.depot)
    assert (month.warnings, large.count, van.limits.trips, van.limits.break_s) == ([], 4, 2, 1800)


@pytest.mark.parametrize(
    ("windows", "hours"),
    [
        (("22:00-2:00", "1:00-5:00", ""), (21, 30)),
        (("21:00-23:30", "0:30-4:00", ""), (20, 29)),
        (("6:00-8:00", "19:00-21:00", ""), (5, 22)),
        (("0:00-24:00", "8:00-12:00", ""), (6, 24)),
        (("8:00-12:00 y 16:00-20:00", "", ""), (6, 21)),
    ],
)
def test_init_suggests_hours_that_cover_the_windows(tmp_path, windows, hours):
    depot = after_init(tmp_path, with_column("window", *windows)).depot
    assert (depot.opens / 3600, depot.closes / 3600) == hours


def test_init_suggests_the_barred_types_with_one_that_may_enter_and_a_capacity_in_units(tmp_path):
    customers = with_column("Barred trucks", "Rigid", "rigid; trailer", "")
    orders = "order_id,customer_id,date,weight_kg,Cases\n1,B,2026-03-02,100,10\n2,7,2026-03-02,300,30\n"
    month = after_init(tmp_path, customers, orders, "--capacity-kg", 5000)
    assert [(own.name, own.capacities) for own in fleet_of(month.depot)] == [
        (name, (5000, None, 500)) for name in ("Rigid", "trailer", "van")
    ]
    assert month.warnings == []
