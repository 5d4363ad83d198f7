"""The tables that users give, and their columns.

A column is declared here once, with its type of value, its usual headers and its units. Header matching, parsing, the
settings under `[files]` and the writers all follow from the declaration. To read a new field of `Order`, add a `Column`
of the same name to `_ORDER_COLUMNS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
    """Its usual names, separated by commas, in the concepts of `reparto.importing.columns.vocabulary`.

    Those after a bar score less than those before it. A slash separates alternatives for one word, and `#` stands for
    `id/code/number`. A name that ends in `?` often means something else, and counts only if the values clearly fit.
    """
    units: UnitTable = NO_UNITS
    qualifiers: Mapping[str, int] = field(default_factory=dict)
    """What each further concept in a title adds to its score. A concept that is not listed rules the title out."""
    doubtful: str = ""
    """Names that are never read without a warning. An optional column is only suggested for them."""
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


def _qualifiers(neutral: str, **others: int) -> dict[str, int]:
    """A neutral concept costs a point, so that the shorter of two titles is taken."""
    return dict.fromkeys(neutral.split(), -1) | others


def _window_end(name: str, end: str, opens: str, earliest: str, doubtful: str = "") -> Column:
    spellings = (
        f"window {end}/{opens}/{earliest}, {earliest} time, {earliest}?, {earliest} delivery? "
        f"| {end}/{opens} time/hours, {opens}?, customer/store {opens}? | {end}?, delivery {end}? "
        f"| first {end}/{opens}/{earliest}, first window {end}/{opens}/{earliest}"
    )
    return Column(name, ValueType.TIME_OF_DAY, spellings, qualifiers=_OF_WINDOW, doubtful=doubtful)


def _second_window(name: str, spellings: str, parts: tuple[str, ...] = ()) -> Column:
    qualifiers = _OF_WINDOW | {"window": 0}
    return Column(name, ValueType.TIME_OF_DAY, spellings, qualifiers=qualifiers, parts=parts, is_tentative=True)


_OF_WINDOW = _qualifiers("customer store recipient delivery service visit stop order planned hours date", time=0)
_OF_PLACE = _qualifiers(
    "customer coord coordinates location address stop order end", delivery=-2, ship=-2, recipient=-2, destination=-2
) | {"store": -8, "buyer": -8, "account": -8}
_OF_LOAD = _qualifiers(
    "delivery ship planned actual delivered sold items cases package load each item quantity invoice",
    line=8, total=4, gross=4, order=4, net=-10, weight=0, kg=0, volume=0, m3=0,
)  # fmt: skip
_OF_WEIGHT = {concept: worth for concept, worth in _OF_LOAD.items() if concept not in ("volume", "m3")}
_OF_VOLUME = {concept: worth for concept, worth in _OF_LOAD.items() if concept not in ("weight", "kg")}
_OF_VISIT = _qualifiers("average", visit=4, stop=4, week=-6)
_OF_COUNT = "total number quantity order line item items sold ship delivery delivered planned package first"
_OF_CONTACT = _qualifiers(
    "customer store contact order first end planned", delivery=2, ship=2, recipient=2, destination=2
)
_OF_CUSTOMER = _qualifiers("id number", delivery=-12, ship=-12, buyer=-12)
_OTHER_CUSTOMER = (
    "store/account #, rut, rut customer/recipient | recipient #, recipient?, customer account, customer account # "
    "| buyer/location/destination/stop #, buyer?"
)
_CUSTOMER_NAME = "customer/store name"
_OTHER_NAME = "company, customer | recipient/buyer/account/location/company name, recipient, store | contact name"
_TERRITORY = (
    "territory id | driver id | driver | truck id | territory #, territory "
    "| chofer, driver/chofer name, driver/chofer # | truck, route, zone | truck/route/zone #"
)

_CUSTOMER_ID = Column(
    "customer_id", ValueType.ID, f"customer # | customer | {_OTHER_CUSTOMER} | store", qualifiers=_OF_CUSTOMER
)
SERVICE_MINUTES = Column(
    "service_minutes",
    ValueType.SERVICE_TIME,
    "service/stop/unloading time/duration/minutes, visit duration, service?, unloading? | duration?, minutes?",
    MINUTES,
    _qualifiers("customer delivery order planned average total service stop unloading visit time duration"),
)
TRAVEL_TIME = Column(
    "time",
    ValueType.AMOUNT,
    "time, travel, travel time/duration, duration, minutes",
    SECONDS,
    _qualifiers("total planned"),
)
_WEIGHT = Column("weight_kg", ValueType.AMOUNT, "weight | kg, load kg, load?", KILOGRAMS, _OF_WEIGHT)
_VOLUME = Column("volume_m3", ValueType.AMOUNT, "volume | m3", CUBIC_METRES, _OF_VOLUME, doubtful="litres")
_UNITS = Column(
    "units",
    ValueType.AMOUNT,
    "units, total units | cases | pallets | quantity | items?, number/total items?",
    # A longer title comes after all the plain ones, because the kinds of unit differ.
    qualifiers=dict.fromkeys(_qualifiers(_OF_COUNT), -35),
    is_tentative=True,
)

_ORDER_COLUMNS = (
    Column(
        "order_id",
        ValueType.ID,
        "order # | order | invoice, invoice/delivery # | id | ship/tracking/package/sales #, tracking?, "
        "delivery?, po, po # | number?, order/invoice item/line/customer #",
        qualifiers=_qualifiers("sales delivery invoice id number"),
    ),
    _CUSTOMER_ID,
    Column(
        "date",
        ValueType.DATE,
        "delivery date, delivery day?, planned delivery?, delivery due date | planned/visit/route/window date | date "
        "| delivered date, ship/service date, delivery/delivered?, delivery time?, window start?, "
        "delivery/first window start? | day?, planned?",
        qualifiers=_qualifiers("planned customer store order time ship", actual=-22),
        doubtful="order/invoice/sales/tracking date",
    ),
    _WEIGHT,
    _VOLUME,
    SERVICE_MINUTES,
    _UNITS,
    Column(
        "priority",
        ValueType.PRIORITY,
        "priority, order/delivery priority | urgency",
        qualifiers=_qualifiers("ship"),
        is_tentative=True,
    ),
)

_LOCATION_AND_WINDOW_COLUMNS = (
    Column("lat", ValueType.DEGREES, "lat | y?, coord/coordinates/location y?", qualifiers=_OF_PLACE),
    Column("lon", ValueType.DEGREES, "lon | x?, coord/coordinates/location x?", qualifiers=_OF_PLACE),
    Column(
        "coordinates",
        ValueType.DEGREES,
        "coordinates, lat lon? | location?",
        qualifiers=_OF_PLACE,
        parts=("lat", "lon"),
    ),
    _window_end("window_start", "start", "opens", "earliest"),
    _window_end("window_end", "end", "closes", "latest/due", doubtful="due date"),
    Column(
        "window",
        ValueType.TIME_OF_DAY,
        "window, delivery window | first window | opens/company/delivery hours?, hours?, delivery time?",
        qualifiers=_OF_WINDOW | {"unloading": -1},
        parts=("window_start", "window_end"),
    ),
)

_SECOND_WINDOW_AND_ACCESS_COLUMNS = (
    _second_window("window2_start", "second start/opens/earliest"),
    _second_window("window2_end", "second end/closes/latest"),
    _second_window("window2", "second window", ("window2_start", "window2_end")),
    Column(
        "barred_types",
        ValueType.TYPE_NAMES,
        "barred types/trucks/truck",
        qualifiers=_qualifiers("customer type", truck=0, types=0),
        doubtful="allowed/restriction truck/trucks/types, limit/planned truck, restriction, liftgate",
    ),
)

_CONTACT_COLUMNS = (
    Column("address", ValueType.TEXT, "address | street", qualifiers=_OF_CONTACT | _qualifiers("street line location")),
    Column("city", ValueType.TEXT, "city", qualifiers=_OF_CONTACT | _qualifiers("address name")),
    Column("phone", ValueType.TEXT, "phone | mobile", qualifiers=_OF_CONTACT | _qualifiers("number mobile")),
    Column("notes", ValueType.TEXT, "instructions, notes | comments", qualifiers=_OF_CONTACT | _qualifiers("driver")),
)

CUSTOMERS = TableType(
    "customers",
    Template("file.table.customers", "customers"),
    ("customer_id", "lat", "lon"),
    _by_name(
        replace(_CUSTOMER_ID, spellings=f"customer # | code | customer, id | {_OTHER_CUSTOMER} | store, number?"),
        *_LOCATION_AND_WINDOW_COLUMNS,
        SERVICE_MINUTES,
        Column("name", ValueType.TEXT, f"name, {_CUSTOMER_NAME} | {_OTHER_NAME}"),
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
        Column(
            "visits_per_week",
            ValueType.TEXT,
            "visits/visit/frequency/days week | frequency | visits?",
            qualifiers=_qualifiers("customer visit visits delivery number frequency"),
        ),
        Column(
            "visit_days",
            ValueType.TEXT,
            "visit/visits/delivery/service/route days/day | days/day/frequency?, days/day week?",
        ),
        *(replace(column, qualifiers={**column.qualifiers, **_OF_VISIT}) for column in (_WEIGHT, _VOLUME, _UNITS)),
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
        Column("name", ValueType.TEXT, f"{_CUSTOMER_NAME} | name, {_OTHER_NAME}"),
        *_SECOND_WINDOW_AND_ACCESS_COLUMNS,
        *_CONTACT_COLUMNS,
        Column(
            "item",
            ValueType.TEXT,
            "item #, item | item name/description | number?",
            qualifiers=_qualifiers("line service", order=-15),
        ),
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
        Column("truck_type", ValueType.TEXT, "truck type"),
    ),
)
MATRIX = TableType(
    "matrix",
    Template("file.table.matrix", "travel times"),
    ("from", "to", "time"),
    _by_name(
        Column("from", ValueType.ID, "from/origin, from/origin #", qualifiers=_qualifiers("customer location stop")),
        Column(
            "to", ValueType.ID, "to/destination, to/destination #", qualifiers=_qualifiers("customer location stop")
        ),
        TRAVEL_TIME,
    ),
)
PINGS = TableType(
    "pings",
    Template("file.table.pings", "pings"),
    ("truck_id", "time", "lat", "lon"),
    _by_name(
        Column("truck_id", ValueType.ID, "truck #, truck | territory #, territory, plate"),
        Column(
            "time",
            ValueType.TEXT,
            "date time, date y time, time, date/time utc/gmt | date",
            qualifiers=_qualifiers("coordinates location"),
        ),
        Column("lat", ValueType.DEGREES, "lat", qualifiers=_qualifiers("coordinates")),
        Column("lon", ValueType.DEGREES, "lon", qualifiers=_qualifiers("coordinates")),
        Column("accuracy_m", ValueType.AMOUNT, "accuracy, accuracy m"),
        *(Column(name, ValueType.TEXT, name) for name in ("valid", "ignition", "alarm", "received")),
    ),
)

_OF_A_PLAN = (VISITS, FLAT_ORDERS, MATRIX, PINS, ASSIGNMENTS)
TABLE_TYPES = {table.name: table for table in (*_OF_A_PLAN, PINGS)}
ALL_COLUMNS = tuple(dict.fromkeys(column for table in _OF_A_PLAN for column in table.columns.values()))
