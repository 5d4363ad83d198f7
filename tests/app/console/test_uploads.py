"""What an upload offers to a planner who edits no TOML."""

import datetime as dt
import json

from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import DATE, at

SEARCH_MS = 180_000  # the first search on a machine compiles


def place(n):
    return ",".join(f"{degrees:.5f}" for degrees in at(2 * (n % 3), 2 * (n // 3) + 1).values())


def export(header="order_id,customer_id,lat,lon,date,weight_kg", ending=lambda n: "", more=()):
    """Six customers that order 200 kg on each of two days."""
    rows = [f"{day}-{n},c{n},{place(n)},2026-03-{day},200{ending(n)}" for day in (16, 17) for n in range(6)]
    return "\n".join([header, *rows, *more])


def upload(page, text, name="export.csv"):
    page.locator("[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def month_page(visit, office, text, **options):
    page = visit(office, "plans", **options)
    upload(page, text)
    return page


def submitted(page):
    """The request with which the search would start. No search is started."""
    page.route("**/search*", lambda route: route.fulfill(status=409, json={"detail": "not started"}), times=1)
    with page.expect_request("**/search*") as sent:
        press(page, "Find the territories")
    return sent.value.post_data_json


def upload_again(page, text):
    page.goto(page.url.partition("?")[0])
    shows(page, "Drafts")
    upload(page, text, "next.csv")


def test_example_data_becomes_a_plan(visit, new_office):
    page = visit(new_office())
    press(page, "Try with example data")
    shows(page, "Customers400")
    page.get_by_label("Time limit").select_option("5")
    press(page, "Find the territories")
    expect(page.get_by_role("button", name="Publish")).to_be_visible(timeout=SEARCH_MS)
    shows(page, "This is example data")


def test_template_in_the_consoles_language_is_uploaded_as_it_is(visit, new_office):
    page = visit(new_office(), locale="es-ES")
    with page.expect_download() as download:
        press(page, "Descargar una plantilla")
    name, content = download.value.suggested_filename, download.value.path().read_bytes()
    page.locator("[type=file]").set_input_files({"name": name, "mimeType": "application/zip", "buffer": content})
    shows(page, "Clientes3Pedidos5Días2")
    assert (name, page.locator(".problems .notice, .questions .notice").count()) == ("Plantilla-de-pedidos.xlsx", 0)


def test_question_shows_sample_values_and_its_answer_is_remembered_until_it_is_forgotten(visit, new_office):
    text = export("order_id,customer_id,lat,lon,date,Zq,Remark", lambda n: ",<b>x</b>")
    page = month_page(visit, new_office(), text)
    shows(page, "Zq200", ".problems .samples")
    page.get_by_label("Which column has “Weight, kg”?").select_option("Zq")
    shows(page, "Customers6Orders12Days2Tonnes2.4")
    shows(page, "The busiest day is 16 Mar 2026, with 6 orders (1.2 t)")
    assert page.locator("#panel b").count() == 0
    submitted(page)

    upload_again(page, text.replace(",200", ",100"))
    shows(page, "Weight, kg · ZqChangeRemembered")
    shows(page, "Tonnes1.2")
    press(page, "Forget these answers")
    expect(page.get_by_label("Which column has “Weight, kg”?")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Which column has “Weight, kg”?")).to_be_visible()


def test_unit_of_the_weights_is_chosen_in_the_mapping(visit, new_office):
    page = month_page(visit, new_office(), export("order_id,customer_id,lat,lon,date,Weight"))
    shows(page, "Tonnes2.4")
    page.get_by_label("Unit of the weights").select_option("lb")
    shows(page, "Tonnes1.1")


def test_days_list_takes_the_viewed_date_and_its_mapping_serves_another_day(visit, office):
    page, text = visit(office, TODAY), "order_id,customer_id,Zq\na,w1,5\n"
    press(page, "Upload orders")
    upload(page, text)
    page.get_by_label("Which column has “Weight, kg”?").select_option("Zq")
    page.get_by_label("Which column has “Date”?").select_option(label="None: the file is one day's list")
    expect(page.get_by_label("Which day are these orders for?")).to_have_value(DATE)
    press(page, "Place these orders")
    shows(page, "0 of 1 stops")

    later = str(dt.date.fromisoformat(DATE) + dt.timedelta(days=1))
    page.goto(page.url.replace(DATE, later))
    shows(page, "No orders for this day")
    press(page, "Upload orders")
    upload(page, text.replace("a,w1", "b,e1"))
    shows(page, "the same answers are applied")
    press(page, "Place these orders")
    shows(page, "0 of 1 stops")
    assert (office.trucks(), office.trucks(later)) == ({"a": "main-01"}, {"b": "main-02"})


def test_bad_rows_are_set_aside_with_one_click_and_listed(visit, new_office):
    page = month_page(visit, new_office(), export(more=[f"x,c1,{place(1)},,5", f"y,c1,{place(1)},2026-03-16,lots"]))
    expect(page.get_by_role("button", name="Set these rows aside")).to_have_count(1)
    press(page, "Set these rows aside")
    shows(page, "2 rows are set aside")
    shows(page, "export.csv, line 15Order y")
    shows(page, "Orders12")
    press(page, "Undo")
    expect(page.get_by_role("button", name="Set these rows aside")).to_be_visible()


def test_rows_are_filtered_by_a_status_and_by_any_other_column(visit, new_office):
    header = "order_id,customer_id,lat,lon,date,weight_kg,Status,Seller"
    text = export(header, lambda n: f",{'Delivered' if n else 'Cancelled'},{'Ana' if n < 4 else 'Ben'}")
    page = month_page(visit, new_office(), text)
    shows(page, "Cancelled2 rows", ".questions")
    page.get_by_role("checkbox", name="Cancelled").click()
    shows(page, "Orders10")
    page.get_by_label("Add a filter on a column").select_option("files.orders.exclude.Seller")
    page.get_by_role("checkbox", name="Ben").click()
    shows(page, "Rows left out by filters: 6")
    assert submitted(page)["reading"] == {
        "files.orders.exclude.Status": "Cancelled",
        "files.orders.exclude.Seller": "Ben",
    }


def test_orders_without_a_weight_are_planned_on_time_alone(visit, new_office):
    page = month_page(visit, new_office(), export("order_id,customer_id,lat,lon,date").replace(",200", ""))
    page.get_by_label("Which column has “Weight, kg”?").select_option(label="None: plan on units, or on time alone")
    shows(page, "only time limits a route")
    assert submitted(page)["reading"] == {"files.orders.columns.weight_kg": ""}


def test_suggested_capacity_follows_a_column_that_is_mapped_later(visit, new_office):
    page = month_page(visit, new_office(), export("order_id,customer_id,lat,lon,date,weight_kg,Zq", lambda n: ",3"))
    page.locator("[name=speed_kmh]").fill("33")
    page.get_by_text("Read another column").click()
    page.locator("[name='files.orders.columns.volume_m3']").select_option("Zq")
    expect(page.locator("[name=capacity_m3]")).to_have_value("25")
    assert submitted(page)["depot"]["speed_kmh"] == 33


def test_month_made_from_visits_says_so_and_follows_the_delivery_days(visit, new_office):
    rows = [f"c{n},{place(n)},2,100" for n in range(6)]
    page = month_page(visit, new_office(), "\n".join(["customer_id,lat,lon,visits_per_week,weight_kg", *rows]))
    page.locator(".questions").get_by_role("checkbox", name="Sat").check()
    assert submitted(page)["reading"] == {"files.customers.weekdays": "mon tue wed thu fri sat"}


def test_customer_is_placed_on_the_map_while_the_depot_stays(visit, new_office):
    header = "order_id,customer_id,lat,lon,date,weight_kg,address"
    page = month_page(visit, new_office(), export(header, lambda n: ",", ["z,lost,,,2026-03-16,9,Mill Lane 3"]))
    shows(page, "Mill Lane 3 · 1 order")
    depot = [float(page.locator(f"[name={key}]").input_value()) for key in ("lat", "lon")]
    press(page, "Not placed")
    box = page.locator("#map .depot").bounding_box()
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    shows(page, "Customers placed by hand: 1")
    expect(page.get_by_text("Orders that no truck can serve")).to_have_count(0)

    position = page.get_by_label("Or paste its latitude and longitude")
    clicked = position.input_value()
    with page.expect_response("**/check*") as checked:
        page.locator("#map .placed").drag_to(page.locator("#map"), target_position={"x": 150, "y": 150})
    dragged = json.loads(checked.value.request.post_data)["reading"]["files.positions.lost"]
    expect(position).to_have_value(dragged)
    press(page, "Done")
    request = submitted(page)
    assert request["reading"]["files.positions.lost"] == dragged != clicked
    assert [request["depot"]["lat"], request["depot"]["lon"]] == depot
    page.reload()
    shows(page, "Customers placed by hand: 1")


def test_export_with_no_coordinates_at_all_is_placed_by_hand(visit, new_office):
    page = month_page(visit, new_office(), "order_id,customer_id,date,weight_kg,address\n1,a,2026-03-16,5,Mill Lane 3")
    page.get_by_label("Which column has “Latitude”?").select_option(label="None: place each customer on the map")
    for name, value in {"lat": "41.6", "lon": "-4.7"}.items():
        page.locator(f"[name={name}]").fill(value)
        page.keyboard.press("Tab")
    press(page, "Not placed")
    page.get_by_label("Or paste its latitude and longitude").fill("41,65; -4,72")
    page.keyboard.press("Tab")
    shows(page, "Customers placed by hand: 1")
    request = submitted(page)
    assert (request["reading"]["files.positions.a"], request["depot"]["lat"]) == ("41.65, -4.72", 41.6)
