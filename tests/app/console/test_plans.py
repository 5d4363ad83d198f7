import zipfile

from playwright.sync_api import expect

from tests.app.console.conftest import press, shows
from tests.support.town import at, order, town

SEARCH_MS = 180_000  # the first search on a machine compiles


def export():
    """Twelve customers, whose 3,000 kg a day need three trucks of 1,000."""
    rows = ["Ventas de marzo", "Pedido;Cliente;Nombre;Latitud;Longitud;Fecha;Peso (kg)"]
    for day in (16, 17, 18):
        for n in range(12):
            place = ";".join(f"{degrees:.5f}".replace(".", ",") for degrees in at(2 * (n % 4), 2 * (n // 4)).values())
            rows.append(f"{day}-{n};0{n};Tienda Ñ{n};{place};{day}/03/2026;250")
    return {"name": "marzo.csv", "mimeType": "text/csv", "buffer": "\r\n".join(rows).encode("cp1252")}


def test_export_becomes_a_published_plan_with_a_pin(visit, new_office):
    office = new_office()
    page = visit(office)
    shows(page, "Start with a plan")
    page.locator("[type=file]").set_input_files(export())
    shows(page, "Customers12Orders36")
    for name, value in {"id": "sur", "capacity_kg": "1000", "timezone": "Mars"}.items():
        page.locator(f"[name={name}]").fill(value)
    page.keyboard.press("Tab")
    shows(page, "is not a time zone")
    page.locator("[name=timezone]").fill("America/Santiago")
    page.keyboard.press("Tab")
    page.get_by_label("Time limit").select_option("5")
    page.locator("[name=service_minutes]").fill("")
    press(page, "Find the territories")
    shows(page, "Trucks so far")
    expect(page.get_by_role("heading", name="3 trucks")).to_be_visible(timeout=SEARCH_MS)
    [draft] = office.services.draft_store.newest()  # how many fleets it had time to simulate depends on the machine
    expect(page.locator("tbody tr")).to_have_count(len(draft.outcome.risks))

    page.get_by_role("searchbox").fill("tienda n5")
    press(page, "Tienda Ñ5")
    served_by = page.get_by_label("Pin to").input_value()
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.get_by_text("Pinned customers: 1")).to_be_visible(timeout=SEARCH_MS)
    with page.expect_download() as download:
        press(page, "Download all files")
    assert "plan/report.html" in zipfile.ZipFile(download.value.path()).namelist()
    assert office.services.plans.live_plans() == []

    press(page, "Publish")
    shows(page, "No orders for this day")
    [live] = office.services.plans.live_plans()
    assert (live.depot.id, len(live.territories), live.pins) == ("sur", 3, {"05": served_by})


def test_live_plan_is_pinned_compared_and_rolled_back(visit, office):
    office.publish(town(border_km=5))
    page = visit(office, "plans?customer=w1")
    page.get_by_label("Pin to").select_option("main-02")
    page.get_by_role("button", name="Pin", exact=True).click()
    shows(page, "Version 3 is live")
    office.send(order("a", "w1"))
    assert office.trucks() == {"a": "main-02"}

    page.get_by_role("button", name="Published manually").last.click()
    page.get_by_text("Reassigned customers").click()
    shows(page, "e1main-01 → main-02")
    shows(page, "The live plan's borders", "#map")
    press(page, "Roll back to this plan")
    shows(page, "Rolled back to version 1")
    assert office.services.plans.live_plans()[0].content == town()
