import io

import pytest
from openpyxl import load_workbook

from tests.support.inprocess import client_of


def template_in(api, language):
    return api.get("/v1/examples/template.xlsx", params={"lang": language}).content


def test_example_draft_needs_no_answer_and_is_for_a_depot_of_its_own(office):
    api = client_of(office)
    draft = api.post("/v1/examples/draft").json()
    check = api.post(f"/v1/drafts/{draft['draft_id']}/check", json={}).json()
    assert (check["errors"], check["warnings"], check["guessed"], check["left_out"]) == ([], [], [], 0)
    assert (check["depot"]["id"], check["customers"]) == ("example", 400)


@pytest.mark.parametrize(("language", "first_title"), [("en", "Order"), ("es", "Pedido")])
def test_every_column_of_the_template_is_read_without_a_question_as_a_month_and_as_a_day(office, language, first_title):
    api = client_of(office)
    files = {"files": ("template.xlsx", template_in(api, language))}
    draft_id = api.post("/v1/drafts", files=files).json()["draft_id"]
    month = api.post(f"/v1/drafts/{draft_id}/check", json={}).json()
    day = api.post("/v1/orders/file?preview=true", files=files).json()
    assert day["warnings"].pop()["coded_message"]["code"] == "upload.not_of_depot"  # its customers are invented
    for found in (month, day):
        [table] = found["tables"]
        assert (found["errors"], found["warnings"], found["orders"], table["headers"][0]) == ([], [], 5, first_title)
        assert {column["header"] for column in table["columns"]} >= set(table["headers"])
    assert month["left_out"] == 0


def test_rows_added_to_the_template_keep_their_ids_as_text(office):
    sheet = load_workbook(io.BytesIO(template_in(client_of(office), "en"))).worksheets[0]
    formats = {cell.value: sheet.column_dimensions[cell.column_letter].number_format for cell in sheet[1]}
    assert (formats["Order"], formats["Customer"], formats["Weight (kg)"]) == ("@", "@", "General")
