"""The sample month as spreadsheets and people save it."""

import csv
import datetime as dt
import io
import re
import zipfile

import openpyxl
import xlwt
from openpyxl.xml.constants import SHEET_MAIN_NS

from reparto.importing.check import check_month
from tests.support.samples import CUSTOMERS, DEPOT, ORDERS

CLIENTES = ["Cliente", "Latitud", "Longitud", "Inicio ventana", "Fin ventana", "Tiempo de servicio (min)", "Nombre"]
PEDIDOS = ["Nº Pedido", "Cód. Cliente", "Fecha", "Peso (kg)", "Volumen (m³)", "Minutos de servicio"]


def rows_of(text, header=None):
    rows = list(csv.reader(io.StringIO(text)))
    return [header or rows[0], *rows[1:]]


def text_of(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def in_spanish(text, header):
    """Save a table with semicolons, decimal commas, day-first dates and Windows-1252."""
    text = re.sub(r"(\d)\.(\d)", r"\1,\2", text_of(rows_of(text, header), ";"))
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3/\2/\1", text).encode("cp1252")


def typed(text, header=None):
    """Convert the cells to the numbers, dates and times that a spreadsheet would hold."""

    def value(cell):
        if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
            return float(cell)
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            return dt.date.fromisoformat(cell)
        return dt.time.fromisoformat(cell) if re.fullmatch(r"\d\d:[\d:]+", cell) else cell or None

    return [list(map(value, row)) for row in rows_of(text, header)]


def xlsx(change=None, **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(data)
    return data.getvalue()


def xls(**sheets):
    book, data = xlwt.Workbook(), io.BytesIO()
    formats = {dt.date: xlwt.easyxf(num_format_str="dd/mm/yyyy"), dt.time: xlwt.easyxf(num_format_str="h:mm")}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell, formats.get(type(cell), xlwt.Style.default_style))
    book.save(data)
    return data.getvalue()


def repacked(workbook, part, change):
    """Change the bytes of one part of a workbook. `change` may return them in pieces."""
    data = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            content = change(old.read(name)) if part in name else old.read(name)
            with new.open(name, "w") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
    return data.getvalue()


def with_strings(workbook, items):
    """Add a table of shared strings, as Excel writes it. openpyxl writes strings inline."""
    link = b'<Relationship Id="s" Type="/sharedStrings" Target="theme/theme1.xml"/></Relationships>'
    table = f'<x:sst xmlns="{SHEET_MAIN_NS}" xmlns:x="{SHEET_MAIN_NS}">{items}</x:sst>'
    workbook = repacked(workbook, "theme1", lambda _: table.encode())
    return repacked(workbook, "workbook.xml.rels", lambda xml: xml.replace(b"</Relationships>", link))


def flat_rows():
    """Give each order without its own service time, followed by its customer's details."""
    customers = {row[0]: row[1:] for row in rows_of(CUSTOMERS)}
    return [row[:5] + customers[row[1]] for row in rows_of(ORDERS)]


def folder_with(folder, files, settings=""):
    """`settings` are appended to depot.toml, whose last section is [travel]. With None, that file is not written."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in ({} if settings is None else {"depot.toml": DEPOT + settings}).items() | files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def checked(folder, files=None, settings="", **tables):
    """Check the sample month with other `customers` or `orders`, or check a month that has only these `files`."""
    standard = {f"{name}.csv": text for name, text in ({"customers": CUSTOMERS, "orders": ORDERS} | tables).items()}
    return check_month(folder_with(folder, standard if files is None else files, settings), uploaded=True)
