"""Oversized and hostile files are refused by a process that has little memory to spare."""

import json
import os
import struct
import subprocess
import sys

import pytest

from tests.support.samples import CUSTOMERS, ORDERS
from tests.support.saving import folder_with, repacked, typed, with_strings, xls, xlsx

SPARE_BYTES = 250_000_000
CAPPED = f"""
import json, pathlib, resource, sys, psutil
from reparto.importing.check import check_month
cap = psutil.Process().memory_info().vms + {SPARE_BYTES}
resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
folders = pathlib.Path(sys.argv[1]).iterdir()
print(json.dumps({{folder.name: list(map(str, check_month(folder).errors)) for folder in folders}}))
"""
BOOK = xlsx(a=typed(ORDERS))
HEADER = ORDERS.splitlines(keepends=True)[0]


def with_rows(piece, times, start=b""):
    def change(xml):
        before, _, after = xml.partition(b"</sheetData>")
        return [before, start, *[piece] * times, b"</sheetData>", after]

    return repacked(BOOK, "sheet1", change)


def with_entities():
    laughs = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10))
    return repacked(BOOK, "sheet1", lambda xml: f'<!DOCTYPE x [<!ENTITY e0 "ha">{laughs}]><x>&e10;</x>'.encode())


def with_understated_size():
    data = bytearray(with_rows(b" " * 10**6, 5))
    struct.pack_into("<I", data, data.rindex(b"xl/worksheets/sheet1.xml") - 22, 1000)
    return bytes(data)


def with_long_text():
    book = with_rows(b'<row><c t="s"><v>0</v></c></row>', 1000)
    return with_strings(book, f"<si><t>{'x ' * 400_000}</t></si>")


def with_looping_chain():
    """The workbook becomes a short stream, whose table of sectors is the first sector, filled with zeros."""
    data = bytearray(xls(a=typed(ORDERS)))
    struct.pack_into("<Iii", data, 56, 10**6, 0, 1)
    data[512:1024] = bytes(512)
    struct.pack_into("<iI", data, data.index("Root Entry".encode("utf-16-le")) + 116, 1, 512)
    return bytes(data)


CASES = {
    "large": (None, "larger than 100 MB"),
    "many rows": (lambda: HEADER + "1,B,2026-03-02,1,,\n" * 600_000, "more than 500,000 rows"),
    "many blank lines": (lambda: ORDERS + "\n" * 7_000_000, "more than 6,000,000 lines"),
    "one long row": (lambda: ORDERS + "ab," * 10_000_000, "more than 1,000,000 characters"),
    "one long row on many lines": (lambda: ORDERS + '"a\nb",cd,' * 400_000, "more than 1,000,000 characters"),
    "zip bomb": (lambda: with_rows(b" " * 10**6, 201), "unpacks to more than 200 MB"),
    "zip that hides its size": (with_understated_size, "damaged"),
    "entities": (with_entities, "XML entities"),
    "many tags": (lambda: with_rows(b"<a/>" * 10**6, 25), "holds too much"),
    "deep tags": (lambda: with_rows(b"<a>" * 10**6, 5), "damaged"),
    "endless tag": (lambda: with_rows(b"<a" * 10**6, 10, b"<!--"), "damaged"),
    "a million rows": (lambda: with_rows(b"<row><c><v>1</v></c></row>" * 1000, 1000), "more than 500,000 rows"),
    "one huge row": (lambda: with_rows(b"<c/>" * 10**6, 20, b"<row>"), "holds too much"),
    "tags outside rows": (lambda: with_rows(b'<a b="c"/>' * 10**6, 15), "holds too much"),
    "huge list of parts": (
        lambda: repacked(BOOK, "workbook.xml", lambda xml: [b"<a>", b"<b/>" * 10**7]),
        "holds too much",
    ),
    "far cells": (lambda: with_rows(b'<row><c r="XFD1"><v>1</v></c></row>', 3000), "30,000,000 cells"),
    "one long text in many cells": (with_long_text, "is too long"),
    "looping xls": (with_looping_chain, "damaged"),
}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    root = tmp_path_factory.mktemp("limits")
    for name, (make, _) in CASES.items():
        folder_with(root / name, {"customers.csv": CUSTOMERS, "orders.csv": make() if make else ""})
    os.truncate(root / "large" / "orders.csv", 10**9)
    return json.loads(subprocess.check_output([sys.executable, "-c", CAPPED, root], timeout=120))


@pytest.mark.parametrize("name", CASES)
def test_the_refusal_names_the_limit(errors, name):
    assert any(CASES[name][1] in error for error in errors[name])


def test_a_format_in_the_last_cell_of_a_sheet_costs_nothing(check, clean):
    assert check(orders=with_rows(b'<row r="1048576"><c r="XFD1048576" s="1"/></row>', 1)).month == clean


@pytest.mark.parametrize(
    "text", ["x = " + "[" * 5000, "a." * 5000 + "b = 1", "x = " + "9" * 5000, "#" * 200_000], ids=range(4)
)
def test_a_hostile_depot_toml_is_refused(check, text):
    (problem,) = check(None, text).errors
    assert problem.file == "depot.toml"
