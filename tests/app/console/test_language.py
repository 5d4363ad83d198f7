from reparto.model.messages import CodedText, parse_template
from reparto.model.translation import Translator, load_catalogue
from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import order, track

TRANSLATE = """async (objects) => {
    const { translated } = await import("./console/shell/language.js");
    return objects.map((object) => translated(object, "reason"));
}"""


def spanish_page(visit, office, address=TODAY):
    page = visit(office, address, locale="es-CL")
    shows(page, "Hoy", "#bar")
    return page


def example(spec):
    if spec == "date":
        return "2026-04-01"
    if spec in ("and", "or", "semicolons", "spaces", "lines"):
        return ["b", "c", CodedText("own territory", "own_territory", {})]
    return {"": "{name} $& <b>", ",": 12345}.get(spec, 12345.6781)


def test_console_words_every_message_as_python_does(visit, office):
    messages = []
    for code, forms in load_catalogue("es").messages.items():
        params = {name: example(spec) for form in forms for _, name, spec in parse_template(form) if name}
        counts = [{"count": 1}, {"count": 2}] if len(forms) > 1 else [{}]
        messages += [CodedText("English", code, params | count) for count in counts]
    objects = [{"reason": text, "coded_reason": text.coded.model_dump()} for text in messages]
    shown = spanish_page(visit, office).evaluate(TRANSLATE, objects)
    assert "English" not in shown
    assert shown == [Translator("es").translate(text) for text in messages]


def test_message_that_cannot_be_translated_is_shown_in_english(visit, office):
    codes = [None, {"code": "constructor", "params": {}}, {"code": "too_heavy", "params": {}}]
    objects = [{"reason": "English", "coded_reason": code} for code in codes]
    assert spanish_page(visit, office).evaluate(TRANSLATE, objects) == ["English"] * 3


def test_refusal_is_shown_in_spanish(visit, office):
    office.send(order("a", "w1", 600), order("c", "e1", 500))
    page = spanish_page(visit, office, f"{TODAY}&truck=main-01&customer=w1")
    press(page, "Mover a otro camión")
    shows(page, "main-02 lleva 500 de sus 1.000 kg, y esta parada necesita 600 kg")


def test_findings_in_an_uploaded_file_are_shown_in_spanish(visit, office):
    page = spanish_page(visit, office)
    press(page, "Cargar pedidos")
    content = b"Pedido;Cliente;Fecha;Peso (kg)\n7;w1;2026-04-01;<b>abc</b>\n"
    page.locator("[type=file]").set_input_files({"name": "p.csv", "mimeType": "text/csv", "buffer": content})
    shows(page, "p.csv, línea 2: Peso (kg) '<b>abc</b>' no es un número")


def test_alerts_kind_and_detail_are_shown_in_spanish(visit, office):
    office.send(order("a", "w1"))
    office.ping(track([(-5, 60)] * 4))
    page = spanish_page(visit, office, f"alerts?incident={office.alerts()[0].incident_id}")
    shows(page, "main-01: Salió de su zona", "#alarm")
    shows(page, "a 50,1 km")


def test_problem_details_are_shown_in_spanish(visit, office):
    shows(spanish_page(visit, office, "plans?draft=gone"), "borrador gone")
