"""The tables that users give, and their columns.

A column is declared here once, with its type of value, its usual headers and its units. Header matching, parsing, the
settings under `[files]` and the writers all follow from the declaration. To read a new field of `Order`, add a `Column`
of the same name to `_ORDER_COLUMNS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from reparto.importing.columns.units import CUBIC_METRES, KILOGRAMS, MINUTES, NO_UNITS, SECONDS, UnitTable
from reparto.model.messages import Template


class ValueType(Enum):
    """Chooses a column's parser, in `reparto.importing.tables.values`."""

    ID = auto()
    TEXT = auto()
    DATE = auto()
    TIME_OF_DAY = auto()
    DEGREES = auto()
    AMOUNT = auto()
    """A number that is 0 or more, such as a weight."""
    SERVICE_TIME = auto()
    """An amount of at most a day, which may be written as on a clock and shared by merged cells."""
    PRIORITY = auto()
    TYPE_NAMES = auto()


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    value_type: ValueType
    spellings: str
    """Its usual headers, separated by commas. Those after a bar count only if the file has none of those before it."""
    units: UnitTable = NO_UNITS
    parts: tuple[str, ...] = ()
    """The two columns whose values this one holds together. It is read only if both of those are absent."""
    is_tentative: bool = False
    """Whether its usual headers may well mean something else. What cannot be read is then ignored, with a warning."""


@dataclass(frozen=True, eq=False)
class TableType:
    name: str
    """Its section under `[files]` in `depot.toml`."""
    label: Template
    required: tuple[str, ...]
    columns: Mapping[str, Column]
    dispensable: tuple[str, ...] = ()
    """The required columns that a setting may declare absent."""


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


def _numbered(*nouns: str) -> str:
    marks = ("id", "code", "number", "no", "nr", "num", "ref", "codigo", "cod", "numero", "nro", "n", "clave")
    return ", ".join(f"{noun} {mark}" for noun in nouns for mark in marks)


def _of_window(number: int, words: str) -> str:
    """Headers such as `Window 2 start`, `Hasta 2` and `Inicio segunda ventana`, for one end or for a whole window."""
    ordinals = {1: ("first", "primera", "primer"), 2: ("second", "segunda", "segundo")}[number]
    nouns = ("window", "time window", "delivery window", "tw", "ventana", "ventana horaria", "horario")
    names = [f"{noun} {word}" for noun in nouns for word in words.split() or [""]]
    alone = [f"{prefix} {word} {number}" for word in words.split() for prefix in ("", "time", "hora")]
    return ", ".join([*(f"{name} {mark}" for name in names for mark in (number, *ordinals)), *alone])


_STARTS, _ENDS = "start from opens inicio desde apertura", "end to until closes fin hasta termino cierre"
_CUSTOMER_CODE = _numbered("customer", "client", "cliente", "cust")
_CUSTOMER_WORD = "customer, client, cliente"
_CUSTOMER_OTHER = f"{_numbered('store', 'account', 'tienda', 'local')}, rut, rut cliente, nif, cif"
_CUSTOMER_NAME = "customer name, client name, store name, nombre cliente"
_TERRITORY = (
    f"territory id | driver id | driver | truck id | {_numbered('territory', 'territorio')}, territory, territorio "
    f"| chofer, conductor, repartidor, driver name, {_numbered('driver', 'chofer', 'conductor')} "
    "| truck, vehicle, camion, vehiculo, route, ruta, zone, zona"
)

_CUSTOMER_ID = Column("customer_id", ValueType.ID, f"{_CUSTOMER_CODE} | {_CUSTOMER_WORD} | {_CUSTOMER_OTHER}")
SERVICE_MINUTES = Column(
    "service_minutes",
    ValueType.SERVICE_TIME,
    "service, service time, service duration, stop time, unloading time, servicio, tiempo servicio, "
    "duracion servicio, tiempo atencion, tiempo descarga, atencion, descarga | duration, duracion, minutes, minutos",
    MINUTES,
)
TRAVEL_TIME = Column(
    "time",
    ValueType.AMOUNT,
    "time, travel, travel time, drive time, driving time, duration, tiempo, tiempo viaje, duracion, "
    "seconds, segundos, minutes, minutos, min",
    SECONDS,
)

_ORDER_COLUMNS = (
    Column(
        "order_id",
        ValueType.ID,
        f"{_numbered('order', 'pedido', 'orden')} | order, pedido, orden | invoice, factura, guia, albaran, "
        f"folio, documento, {_numbered('invoice', 'delivery', 'factura', 'guia', 'albaran', 'documento')} | id",
    ),
    _CUSTOMER_ID,
    Column(
        "date",
        ValueType.DATE,
        "date, fecha, delivery date, delivery day, fecha entrega, fecha reparto, fecha despacho, dia entrega "
        "| ship date, fecha envio | order date, fecha pedido, day, dia",
    ),
    Column(
        "weight_kg",
        ValueType.AMOUNT,
        "weight, peso, total weight, peso total, gross weight, peso bruto "
        "| net weight, peso neto, load, carga, kg, kgs, kilos, kilogramos, lb, lbs, toneladas",
        KILOGRAMS,
    ),
    Column(
        "volume_m3",
        ValueType.AMOUNT,
        "volume, volumen, vol, total volume, volumen total | m3, cbm, metros cubicos, cubicaje",
        CUBIC_METRES,
    ),
    SERVICE_MINUTES,
    Column(
        "units",
        ValueType.AMOUNT,
        "units, unidades, total units, total unidades, uds | cases, cajas, boxes, cartons, packages, parcels, pieces, "
        "bultos, paquetes, piezas | pallets, palets, pales | quantity, qty, cantidad",
        is_tentative=True,
    ),
    Column(
        "priority",
        ValueType.PRIORITY,
        "priority, prioridad, order priority, delivery priority, prioridad pedido, prioridad entrega "
        "| urgency, urgencia",
        is_tentative=True,
    ),
)

_LOCATION_AND_WINDOW_COLUMNS = (
    Column(
        "lat",
        ValueType.DEGREES,
        "lat, latitude, latitud, customer lat, latitud cliente, gps lat | y, coord y, coordenada y",
    ),
    Column(
        "lon",
        ValueType.DEGREES,
        "lon, lng, long, longitude, longitud, customer lon, longitud cliente, gps lon | x, coord x, coordenada x",
    ),
    Column("coordinates", ValueType.DEGREES, "coordinates, coordenadas, coords, gps", parts=("lat", "lon")),
    Column(
        "window_start",
        ValueType.TIME_OF_DAY,
        "window start, time window start, tw start, window from, earliest, earliest time, ready time, "
        "inicio ventana, inicio ventana horaria, ventana desde, horario desde, inicio horario | start time, "
        "hora inicio, hora desde, opens, opening time, apertura, hora apertura, abre | start, from, inicio, desde "
        f"| {_of_window(1, _STARTS)}",
    ),
    Column(
        "window_end",
        ValueType.TIME_OF_DAY,
        "window end, time window end, tw end, window to, latest, latest time, due time, fin ventana, "
        "fin ventana horaria, termino ventana, ventana hasta, horario hasta, fin horario | end time, hora fin, "
        "hora termino, hora hasta, closes, closing time, cierre, hora cierre, cierra | end, to, until, fin, hasta "
        f"| {_of_window(1, _ENDS)}",
    ),
    Column(
        "window",
        ValueType.TIME_OF_DAY,
        "window, time window, delivery window, ventana, ventana horaria, horario, horario entrega "
        f"| {_of_window(1, '')}",
        parts=("window_start", "window_end"),
    ),
)

_SECOND_WINDOW_AND_ACCESS_COLUMNS = (
    Column("window2_start", ValueType.TIME_OF_DAY, _of_window(2, _STARTS), is_tentative=True),
    Column("window2_end", ValueType.TIME_OF_DAY, _of_window(2, _ENDS), is_tentative=True),
    Column(
        "window2", ValueType.TIME_OF_DAY, _of_window(2, ""), parts=("window2_start", "window2_end"), is_tentative=True
    ),
    Column(
        "barred_types",
        ValueType.TYPE_NAMES,
        ", ".join(
            f"{noun} {adjective}"
            for noun in (
                "types",
                "trucks",
                "vehicles",
                "truck types",
                "vehicle types",
                "tipos",
                "camiones",
                "vehiculos",
            )
            for adjective in ("barred", "banned", "forbidden", "excluded", "prohibidos", "vetados", "excluidos")
        ),
    ),
)

_CONTACT_COLUMNS = (
    Column("address", ValueType.TEXT, "address, delivery address, direccion, direccion entrega | street, calle"),
    Column("city", ValueType.TEXT, "city, town, ciudad, localidad, comuna, cidade"),
    Column("phone", ValueType.TEXT, "phone, telephone, telefono | mobile, movil, celular"),
    Column("notes", ValueType.TEXT, "notes, instructions, notas, observaciones | comments, comentarios"),
)

CUSTOMERS = TableType(
    "customers",
    Template("file.table.customers", "customers"),
    ("customer_id", "lat", "lon"),
    _by_name(
        Column(
            "customer_id",
            ValueType.ID,
            f"{_CUSTOMER_CODE} | code, codigo, cod | {_CUSTOMER_WORD}, id | {_CUSTOMER_OTHER}",
        ),
        *_LOCATION_AND_WINDOW_COLUMNS,
        SERVICE_MINUTES,
        Column(
            "name", ValueType.TEXT, f"name, nombre, {_CUSTOMER_NAME} | razon social, company, empresa, {_CUSTOMER_WORD}"
        ),
        *_SECOND_WINDOW_AND_ACCESS_COLUMNS,
        *_CONTACT_COLUMNS,
    ),
)
VISITS = TableType(
    CUSTOMERS.name,
    CUSTOMERS.label,
    (*CUSTOMERS.required, "visits_per_week"),
    _by_name(
        *CUSTOMERS.columns.values(),
        Column("visits_per_week", ValueType.TEXT, "visits per week, frequency, frecuencia, visitas por semana"),
        Column("visit_days", ValueType.TEXT, "visit days, delivery days, dias visita, dias reparto"),
        *(column for column in _ORDER_COLUMNS if column.name in ("weight_kg", "volume_m3", "units")),
    ),
)
"""Customers with how often they are visited and the load of a visit, for a month that has no orders."""
ORDERS = TableType(
    "orders",
    Template("file.table.orders", "orders"),
    ("order_id", "customer_id", "date", "weight_kg"),
    _by_name(*_ORDER_COLUMNS),
    ("order_id", "customer_id", "date", "weight_kg"),
)
FLAT_ORDERS = TableType(
    ORDERS.name,
    ORDERS.label,
    ORDERS.required,
    _by_name(
        *_ORDER_COLUMNS,
        *_LOCATION_AND_WINDOW_COLUMNS,
        Column("name", ValueType.TEXT, f"{_CUSTOMER_NAME} | name, nombre, razon social, {_CUSTOMER_WORD}"),
        *_SECOND_WINDOW_AND_ACCESS_COLUMNS,
        *_CONTACT_COLUMNS,
        Column("item", ValueType.TEXT, "item, product, sku, articulo, producto"),
    ),
    ORDERS.dispensable,
)
"""Orders with the customer's details on each row."""
PINS = TableType(
    "pins",
    Template("file.table.pins", "pins"),
    ("customer_id", "territory_id"),
    _by_name(_CUSTOMER_ID, Column("territory_id", ValueType.ID, _TERRITORY)),
)
ASSIGNMENTS = TableType(
    "assignments",
    Template("file.table.assignments", "assignments"),
    ("customer_id", "driver"),
    _by_name(
        _CUSTOMER_ID,
        Column("driver", ValueType.ID, _TERRITORY),
        Column("truck_type", ValueType.TEXT, "truck type, vehicle type, type truck, tipo camion, tipo vehiculo"),
    ),
)
MATRIX = TableType(
    "matrix",
    Template("file.table.matrix", "travel times"),
    ("from", "to", "time"),
    _by_name(
        Column(
            "from", ValueType.ID, f"from, origin, source, desde, de, origen, {_numbered('from', 'origin', 'origen')}"
        ),
        Column(
            "to",
            ValueType.ID,
            f"to, destination, target, hasta, a, destino, {_numbered('to', 'destination', 'destino')}",
        ),
        TRAVEL_TIME,
    ),
)

TABLE_TYPES = {table.name: table for table in (VISITS, FLAT_ORDERS, MATRIX, PINS, ASSIGNMENTS)}
ALL_COLUMNS = tuple(dict.fromkeys(column for table in TABLE_TYPES.values() for column in table.columns.values()))
