"""Which title is read as which column. The headers are of the kinds that real exports have, and the values invented."""

import random
from functools import partial
from pathlib import Path

import pytest

from reparto.importing.columns.definitions import CUSTOMERS, FLAT_ORDERS, VISITS
from reparto.importing.columns.header import find_header
from reparto.importing.columns.names import is_per_unit
from reparto.importing.columns.reporting import report_header
from reparto.importing.problems import FileProblems
from reparto.importing.sheets.sheet import Sheet

VALUES = {
    "row": lambda row, rng: str(row + 1),
    "doc": lambda row, rng: f"D-{70_000 + 3 * row}",
    "code": lambda row, rng: str(rng.randrange(1000, 9000)),
    "load": lambda row, rng: str(500 + row // 6),
    "one": lambda row, rng: "100",
    "name": lambda row, rng: f"{rng.choice(['Bar', 'Casa', 'Mini'])} {rng.choice(['Sol', 'Luna', 'Roble', 'Lago'])}",
    "word": lambda row, rng: rng.choice(["North", "South", "Retail"]),
    "street": lambda row, rng: f"{rng.randrange(1, 900)} Mill Road",
    "phone": lambda row, rng: f"555-{rng.randrange(1000, 9999)}",
    "date": lambda row, rng: f"2026-03-{rng.randrange(1, 29):02}",
    "us": lambda row, rng: f"3/{rng.randrange(1, 29)}/2026",
    "stamp": lambda row, rng: f"2026-03-{rng.randrange(1, 29):02} {rng.randrange(24):02}:{rng.randrange(60):02}:17",
    "slot": lambda row, rng: f"2026-03-{rng.randrange(1, 29):02}T{rng.randrange(7, 18):02}:00:00Z",
    "time": lambda row, rng: f"{rng.randrange(7, 18):02}:{rng.choice(['00', '30'])}",
    "logged": lambda row, rng: f"{rng.randrange(7, 18):02}:{rng.randrange(60):02}",
    "range": lambda row, rng: f"{rng.randrange(7, 11)}:00 - {rng.randrange(12, 18)}:00",
    "mins": lambda row, rng: str(30 * rng.randrange(14, 34)),
    "hhmm": lambda row, rng: f"{rng.randrange(7, 18):02}00",
    "few": lambda row, rng: str(rng.randrange(1, 7)),
    "int": lambda row, rng: str(rng.randrange(5, 900)),
    "real": lambda row, rng: f"{rng.uniform(1, 900):.2f}",
    "lat": lambda row, rng: f"{rng.uniform(41.5, 41.8):.5f}",
    "lon": lambda row, rng: f"{rng.uniform(-4.9, -4.6):.5f}",
    "lat0": lambda row, rng: "41.62001",
    "lon0": lambda row, rng: "-4.76001",
    "wkt": lambda row, rng: f"POINT ({rng.uniform(-4.9, -4.6):.5f} {rng.uniform(41.5, 41.8):.5f})",
    "pair": lambda row, rng: f"{rng.uniform(41.5, 41.8):.5f}, {rng.uniform(-4.9, -4.6):.5f}",
    "uom": lambda row, rng: "KG",
    "kgs": lambda row, rng: f"{rng.randrange(5, 900)} kg",
    "days": lambda row, rng: rng.choice(["Mon, Thu", "Tuesday", "lunes y jueves"]),
    "zero": lambda row, rng: "0",
    "none": lambda row, rng: "",
}


def header_of(layout, table_type=FLAT_ORDERS, reading=None, *, bad_cells=False):
    """A layout lists `title=kind of values`, followed by `>column` for each title that is to be read."""
    rng, columns = random.Random(1), [part.strip().partition(">")[0].split("=") for part in layout.split(";")]
    rows = [[title for title, _ in columns], *([VALUES[kind](row, rng) for _, kind in columns] for row in range(60))]
    for row in rows[5::13] if bad_cells else ():
        row[:] = [rng.choice(["#N/A", "", "-1", "?"]) for _ in row]
    return find_header(Sheet(Path("t.csv"), partial(enumerate, rows, 1), 0, ","), table_type, reading or {})


def expected_of(layout):
    parts = (part.strip().partition(">") for part in layout.split(";"))
    return {column: left.split("=")[0] for left, _, columns in parts for column in columns.split()}


def problems_of(header):
    problems = FileProblems()
    report_header(header, problems)
    return problems.errors.all(), problems.warnings.all()


ORDER_LAYOUTS = {
    "liquor sales": "Invoice/Item Number=doc>order_id; Date=us>date; Store Number=code>customer_id; "
    "Store Name=name>name; Address=street>address; City=word>city; Zip Code=code; Store Location=wkt>coordinates; "
    "County Number=few; Category=code; Vendor Number=int; Vendor Name=name; Item Number=code>item; "
    "Item Description=name; Pack=few; Bottle Volume (ml)=int; State Bottle Cost=real; Bottles Sold=few>units; "
    "Sale (Dollars)=real; Volume Sold (Liters)=real>volume_m3; Volume Sold (Gallons)=real",
    "supply chain": "Type=word; Days for shipping (real)=few; Days for shipment (scheduled)=few; "
    "Benefit per order=real; Sales per customer=real; Delivery Status=word; Customer City=word>city; "
    "Customer Email=word; Customer Id=code>customer_id; Customer Segment=word; Customer Street=street>address; "
    "Latitude=lat>lat; Longitude=lon>lon; order date (DateOrders)=stamp; Order Id=doc>order_id; Order Item Id=row; "
    "Order Item Discount=real; Order Item Quantity=few>units; Order Item Total=real; Order Status=word; "
    "Product Name=name>item; Product Price=real; shipping date (DateOrders)=stamp>date; Shipping Mode=word",
    "marketplace": "order_id=doc>order_id; customer_id=code>customer_id; order_status=word; "
    "order_purchase_timestamp=stamp; order_approved_at=stamp; order_delivered_carrier_date=stamp; "
    "order_delivered_customer_date=stamp; order_estimated_delivery_date=date>date; shipping_limit_date=stamp; "
    "product_id=code>item; freight_value=real; product_weight_g=int>weight_kg; product_length_cm=int; "
    "geolocation_lat=lat>lat; geolocation_lng=lon>lon; seller_lat=lat; seller_lng=lon",
    "superstore": "Row ID=row; Order ID=doc>order_id; Order Date=us; Ship Date=us>date; Ship Mode=word; "
    "Customer ID=code>customer_id; Customer Name=name>name; Segment=word; City=word>city; Postal Code=code; "
    "Product ID=code>item; Product Name=name; Sales=real; Quantity=few>units; Discount=real; Profit=real",
    "last mile": "PackageID=doc>order_id; RouteID=load; StopID=code>customer_id; station_code=word; date=date>date; "
    "departure_time_utc=time; executor_capacity_cm3=int; lat=lat>lat; lng=lon>lon; zone_id=word; "
    "planned_service_time_seconds=int>service_minutes; depth_cm=real",
    "couriers": "order_id=doc>order_id; region_id=few; courier_id=code; lng=lon>lon; lat=lat>lat; aoi_id=code; "
    "accept_time=stamp; accept_gps_lng=lon; accept_gps_lat=lat; delivery_time=stamp>date; delivery_gps_time=stamp; "
    "delivery_gps_lng=lon; delivery_gps_lat=lat; ds=int",
    "shops and drops": "Order_ID=doc>order_id; Store_Latitude=lat; Store_Longitude=lon; Drop_Latitude=lat>lat; "
    "Drop_Longitude=lon>lon; Delivery_Date=date>date; Order_Time=time; Pickup_Time=time; Delivery_Time=int",
    "routing study": "ROUTE_ID=load; ROUTE_DATE=date>date; CUSTOMER_CODE=code>customer_id; CUSTOMER_LATITUDE=lat>lat; "
    "CUSTOMER_LONGITUDE=lon>lon; CUSTOMER_TIME_WINDOW_FROM_MIN=mins>window_start; "
    "CUSTOMER_TIME_WINDOW_TO_MIN=mins>window_end; NUMBER_OF_ARTICLES=int>units; TOTAL_WEIGHT_KG=real>weight_kg; "
    "TOTAL_VOLUME_M3=real>volume_m3; CUSTOMER_DELIVERY_SERVICE_TIME_MIN=few>service_minutes; DEPOT_LATITUDE=lat0; "
    "DEPOT_LONGITUDE=lon0; DEPOT_AVAILABLE_TIME_FROM_MIN=mins",
    "deliveries of an ERP": "Client=one; Delivery=doc>order_id; Sold-To Party=code; Ship-To Party=code>customer_id; "
    "Created On=date; Document Date=date; Deliv. date=date>date; Material=code>item; Delivery quantity=few>units; "
    "Gross Weight=real>weight_kg; Net Weight=real; Weight Unit=uom; Volume=real>volume_m3; Volume Unit=word; "
    "Shipping Point=few; Plant=one; Route=word",
    "transfers of an ERP": "Reference=doc>order_id; Partner/ID=code>customer_id; Creation Date=stamp; "
    "Scheduled Date=stamp>date; Source Document=doc; Source Location=word; Weight for Shipping=real>weight_kg; "
    "Partner/Geo Latitude=lat>lat; Partner/Geo Longitude=lon>lon; Status=word",
    "shipments of an ERP": "No.=doc>order_id; Sell-to Customer No.=code>customer_id; Bill-to Customer No.=code; "
    "Ship-to Name=name>name; Bill-to Address=street; Ship-to Address=street>address; Ship-to Address 2=word; "
    "Ship-to City=word>city; Posting Date=date; Order Date=date; Due Date=date; Requested Delivery Date=date>date; "
    "Gross Weight=real>weight_kg; Amount=real",
    "invoices": "Num=doc>order_id; Date=us>date; Transaction Type=word; Customer=name>customer_id; "
    "Billing Address=street; Shipping Address=street>address; Product/Service=name>item; Qty=few>units; "
    "Sales Price=real; Due Date=us; Memo=name>notes",
    "planner's template": "Order ID=doc>order_id; Date=us>date; Location ID=code>customer_id; Location Name=name>name; "
    "Address=street>address; Latitude=lat>lat; Longitude=lon>lon; Duration=few>service_minutes; "
    "TW from=time>window_start; TW to=time>window_end; Load=real>weight_kg; Phone=phone>phone; Notes=name>notes",
    "plantilla": "Id de referencia=doc>order_id; Dirección completa=street>address; Carga=real>weight_kg; "
    "Hora inicial=time>window_start; Hora final=time>window_end; Tiempo de servicio=few>service_minutes; "
    "Notas=name>notes; Latitud=lat>lat; Longitud=lon>lon; Hora inicial 2=time>window2_start; "
    "Hora final 2=time>window2_end; Teléfono de contacto=phone>phone; Fecha programada=date>date",
    "ventas": "Nº Albarán=doc>order_id; Fecha pedido=date; Fecha entrega prevista=date>date; Fecha vencimiento=date; "
    "Cód. cliente=code>customer_id; Razón social=name>name; Población=word>city; Nº de bultos=few>units; "
    "Peso máximo=int; Kilos totales=real>weight_kg; Importe=real; Longitud=int; Almacén origen=word",
    "vendas": "Nº Pedido=doc>order_id; Cód. Cliente=code>customer_id; Nome do Cliente=name>name; "
    "Data do Pedido=date; Data de Entrega=date>date; Peso dos Itens=real>weight_kg; Qtd Volumes=few>units; "
    "Valor Total=real; Endereço de Entrega=street>address; Cidade=word>city; Início da Janela=hhmm>window_start; "
    "Fim da Janela=hhmm>window_end; Tempo de Atendimento (min)=few>service_minutes; Observações=name>notes",
    "joined words": "ORDERNO=doc>order_id; CUSTID=code>customer_id; DELIVERYDATE=date>date; GROSSWT=real>weight_kg; "
    "TOTALVOLUMEM3=real>volume_m3; TW1START=time>window_start; TW1END=time>window_end; SHIPTOLAT=lat>lat; "
    "SHIPTOLON=lon>lon",
    "loads": "Load=load; Load No=load; Order=doc>order_id; Customer=code>customer_id; Max Weight=int; "
    "Order Weight (lb)=int>weight_kg; Truck Capacity (kg)=int; Price per kg=real; Date=date>date; Date of Birth=date",
    "transfers": "Order=doc>order_id; From=word; To=word; Start=date; End=date; Service=word; X=code; Day=days; "
    "Actual Arrival Time=logged; Checked=logged; Origin=wkt; Where=pair>coordinates",
    "windows with dates": "Order=doc>order_id; Order Date=date; Delivery Window Start=slot>date window_start; "
    "Delivery Window End=slot>window_end",
    "empty and zero columns": "Order=doc>order_id; Delivery Date=none; Ship Date=date>date; Gross Weight=zero; "
    "Net Weight=real>weight_kg",
    "other ids and flags": "Customer ID=code>customer_id; Item ID=code>item; Line ID=row; Open=zero; Due=real",
    "a customer's own order": "Order No=doc>order_id; Customer Order No=code; Customer=code>customer_id",
    "a window in one column": "Order=doc>order_id; Delivery Time=range>window; Item Volume=real; Unit=uom",
}
CUSTOMER_LAYOUTS = {
    "long titles": "CUSTOMER_CODE=doc>customer_id; Customer Latitude=lat>lat; Customer Longitude=lon>lon; "
    "Billing Latitude=lat; Billing Longitude=lon; Receiving Hours From=time>window_start; "
    "Receiving Hours To=time>window_end; Avg. Unloading Time (min)=few>service_minutes; Customer Since=date; "
    "Email Address=word; Delivery Instructions=name>notes; Mobile No.=phone>phone",
    "an id and a name": "ID=doc>customer_id; Cliente=name>name; Coord X=lon>lon; Coord Y=lat>lat; "
    "Desde=hhmm>window_start; Hasta=hhmm>window_end; Fecha alta=date; Comuna=word>city",
    "opening hours": "Store #=doc>customer_id; Lat/Long=pair>coordinates; Opening Hours=range>window; Tel=phone>phone",
}
VISIT_LAYOUTS = {
    "english": "Account No=doc>customer_id; Visits per week=few>visits_per_week; Delivery Days=days>visit_days; "
    "Average weight per visit=real>weight_kg; Lat=lat>lat; Lon=lon>lon",
    "spanish": "Cliente=doc>customer_id; Frecuencia de visita=few>visits_per_week; Días=days>visit_days; "
    "Cajas=int>units; GPS=pair>coordinates",
    "portuguese": "Código=doc>customer_id; Frequência semanal=few>visits_per_week; Dias de visita=days>visit_days",
}
LAYOUTS = [
    pytest.param(table_type, layout, id=name)
    for table_type, layouts in ((FLAT_ORDERS, ORDER_LAYOUTS), (CUSTOMERS, CUSTOMER_LAYOUTS), (VISITS, VISIT_LAYOUTS))
    for name, layout in layouts.items()
]


@pytest.mark.parametrize("bad_cells", [False, True])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("table_type", "layout"), LAYOUTS)
def test_each_column_is_found_in_either_order_and_among_bad_cells(table_type, layout, step, bad_cells):
    header = header_of(";".join(layout.split(";")[::step]), table_type, bad_cells=bad_cells)
    found = {column: header.title(column) for column in header.indexes}
    assert (found, header.ambiguous) == (expected_of(layout), {})


@pytest.mark.parametrize(("table_type", "layout"), LAYOUTS)
def test_an_ordinary_export_gives_no_warning_of_its_columns(table_type, layout):
    header = header_of(layout, table_type)
    expected = {"customer_id"} & header.absent
    expected |= {"date"} if "DateOrders" in layout else {"volume_m3"} if "Item Volume" in layout else set()
    assert {warning.setting.rpartition(".")[2] for warning in problems_of(header)[1]} == expected


ORDER = "order_id=doc; customer_id=code; "
DATED, WEIGHED = f"{ORDER}date=date; ", f"{ORDER}weight_kg=real; "
CUSTOMER = "customer_id=doc; lat=lat; lon=lon; "


@pytest.mark.parametrize(
    ("layout", "column", "titles"),
    [
        (f"{WEIGHED}Requested Delivery Date=date; Confirmed Delivery Date=date", "date", 2),
        (f"{DATED}Gross Weight=real; Total Weight=real", "weight_kg", 2),
        (f"{DATED}Weight=real; Weight=real", "weight_kg", 2),
        (f"{DATED}weight_kg=real; Here=pair; There=pair", "coordinates", 2),
    ],
)
def test_equally_good_titles_are_asked_about_with_their_values_and_either_is_a_cure(layout, column, titles):
    header = header_of(layout)
    (error,), _ = problems_of(header)
    assert (error.setting, error.choices) == (header.setting(column), (*header.titles[-titles:], ""))
    for title in header.titles[-titles:]:
        assert header.samples(title)[0] in error.message
        cured = header_of(layout, reading={error.setting: title})
        assert (cured.title(column), problems_of(cured)) == (title, ([], []))


@pytest.mark.parametrize(
    ("layout", "column", "title"),
    [
        (f"{WEIGHED}Order Date=date", "date", "Order Date"),
        (f"{WEIGHED}Posting Date=date", "date", "Posting Date"),
        (f"{WEIGHED}Delivery Date=date; Requested Delivery Date=date", "date", "Delivery Date"),
        (f"{WEIGHED}Date=date; Delivery Rendezvous Date=date", "date", "Date"),
        (f"{DATED}Weight=real; Line Weight Picked=real", "weight_kg", "Weight"),
        (f"{DATED}Load=few", "weight_kg", "Load"),
        (f"{DATED}Chargeable Weight (kg)=real", "weight_kg", "Chargeable Weight (kg)"),
        (f"{DATED}Weight=real; Order Weight=real", "weight_kg", "Order Weight"),
    ],
)
def test_a_doubtful_title_is_read_with_a_warning_until_it_is_confirmed(layout, column, title):
    header = header_of(layout)
    errors, (warning,) = problems_of(header)
    assert (errors, header.title(column), warning.choices[0]) == ([], title, title)
    assert header.samples(title)[0] in warning.message
    assert problems_of(header_of(layout, reading={warning.setting: title})) == ([], [])


@pytest.mark.parametrize(
    ("table_type", "layout", "columns"),
    [
        (CUSTOMERS, f"{CUSTOMER}Ab=time; Bis=time", ["window_start", "window_end"]),
        (CUSTOMERS, f"{CUSTOMER}Annahme=range", ["window"]),
        (CUSTOMERS, f"{CUSTOMER}Window=range; Saturday=range", ["window2"]),
        (CUSTOMERS, f"{CUSTOMER}Dock Window Start=mins", ["window_start"]),
        (CUSTOMERS, f"{CUSTOMER}Delivery Window=word", ["window"]),
        (CUSTOMERS, f"{CUSTOMER}Standard Service Time=few", ["service_minutes"]),
        (CUSTOMERS, f"{CUSTOMER}Allowed Vehicles=word", ["barred_types"]),
        (CUSTOMERS, f"{CUSTOMER}Max Truck Length=few", ["barred_types"]),
        (VISITS, f"{CUSTOMER}visits_per_week=few; Tage=days", ["visit_days"]),
        (VISITS, f"{CUSTOMER}visits_per_week=few; Usual weight=real", ["weight_kg"]),
        (FLAT_ORDERS, f"{DATED}weight_kg=real; Service Start Time=logged", ["window_start"]),
        (FLAT_ORDERS, f"{DATED}weight_kg=real; Breite=lat; Laenge=lon", ["lat", "lon"]),
        (FLAT_ORDERS, f"{DATED}weight_kg=real; Volume (gallons)=real", ["volume_m3"]),
    ],
)
def test_an_unused_title_that_looks_like_a_constraint_is_warned_of_until_it_is_used_or_disabled(
    table_type, layout, columns
):
    header = header_of(layout, table_type)
    errors, warnings = problems_of(header)
    assert (errors, [warning.setting for warning in warnings]) == ([], list(map(header.setting, columns)))
    for warning, title in zip(warnings, header.unused_titles, strict=True):
        assert header.samples(title)[0] in warning.message
    for choice in (0, -1):
        reading = {warning.setting: warning.choices[choice] for warning in warnings}
        assert problems_of(header_of(layout, table_type, reading)) == ([], [])


@pytest.mark.parametrize(
    ("layout", "column", "first", "never"),
    [
        (f"{DATED}Price=real; Region=word; Load=load; Masse=kgs", "weight_kg", "Masse", "Region"),
        (f"{DATED}Price=real; Region=word; =real", "weight_kg", "#6", "Region"),
        (f"{DATED}Price=real; Region=word; Weight (tons)=real", "weight_kg", "Weight (tons)", "Region"),
        (f"{WEIGHED}Price=real; Created=date; Lieferung=date", "date", "Lieferung", "Price"),
        (
            "order_id=doc; date=date; weight_kg=real; Zip=code; Paid=date; Customer Name=name",
            "customer_id",
            "Customer Name",
            "Paid",
        ),
    ],
)
def test_a_missing_column_is_offered_the_likeliest_title_first(layout, column, first, never):
    (error,), _ = problems_of(header_of(layout))
    assert (error.choices[0], never in error.choices) == (first, False)
    cured = header_of(layout, reading={error.setting: first})
    assert (cured.title(column), problems_of(cured)[0]) == (first, [])


def test_the_cure_of_having_no_such_column_is_explained_and_shown_among_many_titles():
    (error,), _ = problems_of(header_of(DATED + ";".join(f"Extra{letter}=real" for letter in "ABCDEFGHIJKLMNOPQ")))
    assert ('(with "", the plan goes by units' in error.text, ', "" or ...' in error.text) == (True, True)


def test_having_no_such_column_is_offered_before_titles_that_mean_something_else():
    (error,), _ = problems_of(header_of(f"{DATED}Zip Code=code; Price=real; Max Weight=int; Masse=real"))
    assert error.choices[:2] == ("Masse", "")


def test_standard_names_and_settings_win_without_a_question():
    layout = f"{DATED}weight_kg=load; Line Weight=real; Requested Delivery Date=date; Load=load"
    assert [header_of(layout).title(column) for column in ("date", "weight_kg")] == ["date", "weight_kg"]
    named = header_of(layout, reading={"files.orders.columns.weight_kg": "load"})
    assert (named.title("weight_kg"), problems_of(named), problems_of(header_of(layout))) == (
        "Load",
        ([], []),
        ([], []),
    )


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Unit Weight", True),
        ("Peso unitário (kg)", True),
        ("Weight per case", True),
        ("product_weight_g", True),
        ("Peso dos Itens", False),
        ("Total item weight", False),
        ("Weight per order", False),
    ],
)
def test_titles_of_the_amount_of_one_item(title, expected):
    assert is_per_unit(title) == expected
