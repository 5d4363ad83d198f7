"""A workbook's reader says which of its rows a spreadsheet does not show."""

import io

import pytest
import xlwt

from reparto.importing.sheets import open_sheets
from tests.support.saving import repacked, xlsx

ROWS = [["id"], ["shown"], ["hidden"], ["no height"], [None], ["low"]]


def as_xlsx():
    def hide(book):
        rows = book["Rows"].row_dimensions
        rows[3].hidden = rows[5].hidden = True
        rows[4].height, rows[6].height = 99, 0.75

    return repacked(xlsx(hide, Rows=ROWS, Other=ROWS), "sheet1", lambda xml: xml.replace(b'ht="99"', b'ht="0"'))


def as_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    for sheet in book.add_sheet("Rows"), book.add_sheet("Other"):
        for line, (text,) in enumerate(ROWS):
            sheet.write(line, 0, text)
    row = book.get_sheet(0).row
    row(2).hidden = row(4).hidden = True
    for line, twips in (3, 0), (5, 15):
        row(line).height, row(line).height_mismatch = twips, True
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("save", [as_xlsx, as_xls])
def test_a_hidden_line_is_known_when_its_row_is_read(tmp_path, save):
    (path := tmp_path / "book").write_bytes(save())
    sheet, other = open_sheets(path, None)

    assert [row for line, row in sheet.rows() if line in sheet.hidden_lines] == [["hidden"], ["no height"]]
    assert sheet.hidden_lines == {3, 4}
    assert len(list(other.rows())) == 5
    assert not other.hidden_lines
