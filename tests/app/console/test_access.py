import datetime as dt

from playwright.sync_api import expect

from reparto.platform.tokens.service import Scope
from tests.app.console.conftest import TODAY, press, shows
from tests.support.depots import far_town, order_table
from tests.support.town import order


def test_file_for_another_depot_needs_confirming_can_be_undone_and_is_logged_until_the_token_expires(visit, office):
    office.publish(far_town("port"))
    office.publish(far_town("zeta"))
    token = office.services.tokens.create("ana", [Scope.ADMIN], ["main", "port"], dt.timedelta(hours=8))
    page = visit(office, f"{TODAY}&depot=main")
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")
    shows(page, "ana", "#bar")
    expect(page.get_by_label("Depot", exact=True).locator("option")).to_have_text(["main", "port"])

    press(page, "Upload orders")
    table = order_table(order("a", "port.w1"), order("b", "port.e1")).encode()
    page.locator("input[type=file]").set_input_files({"name": "day.csv", "mimeType": "text/csv", "buffer": table})
    shows(page, "looks like one for depot port, not main")
    expect(page.get_by_role("button", name="Place these orders")).to_be_disabled()
    page.get_by_label("these orders are for depot main").check()
    with page.expect_response("**/orders/file?*") as placed:
        press(page, "Place these orders")
    shows(page, "Uploaded files")
    page.goto(f"{page.url}&undo={placed.value.json()['upload_id']}")  # as the link in the toast does
    shows(page, "New orders, cancelled: 2")
    assert list(office.reasons()) == ["a", "b"]

    page.reload()
    press(page, "Undo day.csv")
    press(page, "Undo the file")
    shows(page, "The file is undone")
    assert office.reasons() == {}

    press(page, "Activity", "link")
    page.get_by_label("Person").select_option("ana")
    shows(page, "Undid the file day.csv")
    page.get_by_label("Depot").select_option("port")
    shows(page, "No changes yet")
    office.now += dt.timedelta(hours=8)
    shows(page, "That token has expired")
