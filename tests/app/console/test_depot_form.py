from playwright.sync_api import expect

from reparto.importing.month import read_month
from reparto_schemas.depot import Depot
from tests.app.console.conftest import press, shows
from tests.support.samples import CUSTOMERS, DEPOT, FLEET_DEPOT, ORDERS, month_folder
from tests.support.town import town


def form_for(visit, office, **files):
    page = visit(office)
    shows(page, "Start with a plan")
    files = {"customers.csv": CUSTOMERS, "orders.csv": ORDERS} | {name.replace("_", "."): files[name] for name in files}
    uploads = [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in files.items()]
    page.locator("[type=file]").set_input_files(uploads)
    shows(page, "Depot settings")
    return page


def enter(page, name, value):
    page.locator(f"[name='{name}']").fill(value)
    page.keyboard.press("Tab")


def submitted(page):
    """The depot that the form would plan with. No search is started."""
    page.route("**/search*", lambda route: None)
    with page.expect_request("**/search*") as sent:
        press(page, "Find the territories")
    return Depot.model_validate(sent.value.post_data_json["depot"])


def test_an_uploaded_fleet_passes_through_the_form_with_only_the_edits_changed(visit, new_office, tmp_path):
    page = form_for(visit, new_office(), depot_toml=FLEET_DEPOT)
    van = page.get_by_role("region", name="van")
    expect(van.get_by_label("Capacity, m³")).to_have_attribute("placeholder", "8")
    van.get_by_text("Shift, trips and costs").click()
    enter(page, "types.1.capacity_kg", "0")
    expect(van.locator(".problems")).to_have_text("✕Capacity, kg: Input should be greater than 0")
    enter(page, "types.1.capacity_kg", "1500")
    enter(page, "types.1.break.latest", "11:00")
    expect(van.locator(".problems")).to_contain_text("the break of type van has latest before earliest")
    enter(page, "types.1.break.latest", "13:30")
    expected = FLEET_DEPOT.replace("1200", "1500").replace("13:00", "13:30")
    assert submitted(page) == read_month(month_folder(tmp_path / "month", depot=expected)).depot


def test_types_are_added_and_removed_and_night_hours_resolve_a_window_across_midnight(visit, new_office):
    page = form_for(visit, new_office(), depot_toml=DEPOT, customers_csv=CUSTOMERS.replace("08:00,12:30", "23:00,1:00"))
    shows(page, "before it starts")
    enter(page, "opens", "22:00")
    enter(page, "closes", "06:00")
    shows(page, "On the next day")
    page.get_by_text("Shift, trips and costs").click()
    page.get_by_label("The driver takes a break").check()
    for _ in range(2):
        press(page, "Add a type of truck")
    enter(page, "types.2.name", "van")
    enter(page, "types.2.count", "3")
    page.get_by_role("region", name="van").get_by_text("Shift, trips and costs").click()
    page.locator("[name='types.2.break']").uncheck()
    press(page, "Remove the type truck2")
    depot = submitted(page)
    types = [(own.name, own.count, own.capacity_kg, own.break_.minutes) for own in depot.resolved_types()]
    assert types == [("truck", None, 1000, 30), ("van", 3, 1000, 0)]
    assert (depot.closes, depot.break_.earliest) == (30 * 3600, 3600)

    press(page, "Remove the type truck")
    expect(page.locator("section.card")).to_have_count(0)
    expect(page.get_by_label("Trucks owned")).to_have_value("3")


def test_suggested_types_fill_the_form(visit, new_office):
    customers = "customer_id,lat,lon,barred_types\n007,-33.4,-70.6,rigid\n7,-33.4,-70.7,\nB,-33.5,-70.6,\n"
    page = form_for(visit, new_office(), customers_csv=customers)
    enter(page, "speed_kmh", "30")
    assert [own.name for own in submitted(page).types] == ["rigid", "van"]


def test_the_viewer_gives_each_territorys_type(visit, new_office):
    office, plan = new_office(), town(types=[{"name": "rigid"}, {"name": "van"}])
    typed = [
        own.model_copy(update={"truck_type": name})
        for own, name in zip(plan.territories, ("van", "rigid"), strict=True)
    ]
    office.publish(plan.model_copy(update={"territories": typed}))
    page = visit(office, "plans?customer=w1")
    shows(page, "Served by main-01 · van")
    shows(page, "Trucks: 1 × van, 1 × rigid")
