from playwright.sync_api import expect

from reparto.app.server import serving
from reparto.platform.tokens.service import Scope, Tokens
from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import order, track


def test_token_signs_in_limits_what_is_offered_and_can_be_revoked(visit, office):
    office.send(order("a", "w1"))
    tokens = Tokens(office.services.database)
    reader = tokens.create("reader", [Scope.READ])
    page = visit(office, f"{TODAY}&truck=main-01")
    page.get_by_label("Token").fill("rpt_wrong")
    press(page, "Sign in")
    shows(page, "That token is unknown")
    page.get_by_label("Token").fill(reader)
    press(page, "Sign in")
    shows(page, "Print and export")
    expect(page.get_by_role("button", name="Take out of service")).to_have_count(0)
    tokens.revoke("reader")
    shows(page, "has been revoked")


def test_lost_server_is_announced_and_alerts_resume_when_it_is_back(visit, office):
    office.send(order("a", "w1"))
    with serving(office.settings) as url:
        page = visit(office, TODAY, url)
        shows(page, "main-01")
    shows(page, "Disconnected", "#offline")
    office.ping(track([(-5, 60)] * 4))
    with serving(office.settings.model_copy(update={"port": int(url.rpartition(":")[2])})):
        shows(page, "Left its zone", "#alarm")
        expect(page.locator("#offline")).to_be_empty()


def test_spanish_phone_gets_every_page_in_spanish_without_scrolling_sideways(visit, office):
    office.send(order("a", "w1"), order("b", "w2", 5000))
    page = visit(office, TODAY, locale="es-CL", viewport={"width": 360, "height": 740})
    for name, text in {
        "Hoy": "Demasiado peso: 5.000 kg, y un camión lleva 1.000 kg",
        "Alertas": "No hay incidentes abiertos",
        "Planes": "vigente",
        "GPS": "Equipo",
    }.items():
        press(page, name, "link")
        shows(page, text)
        assert page.evaluate("[document.body, panel].map((part) => part.scrollWidth)") == [360, 360]
    page.get_by_label("Idioma").select_option("en")
    shows(page, "Assign a device to a truck")


def test_page_that_cannot_be_shown_says_why_and_leads_back(visit, office):
    page = visit(office, "plans?draft=gone")
    shows(page, "there is no draft gone")
    press(page, "Start again", "link")
    shows(page, "Version 1 is live")
