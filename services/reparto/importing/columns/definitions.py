"""The tables that users give, and what they call their columns in English and Spanish."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import permutations

_FILLERS = {"de", "del", "la", "el", "en", "of", "the", "in"}


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table. `name` is its section under `[files]`."""

    name: str
    required: tuple[str, ...]
    columns: Mapping[str, str]
    """Each column's usual names, in any order of words. Those after a bar count only if none before it is there."""


def _numbered(*nouns: str) -> str:
    marks = ("id", "code", "number", "no", "nr", "num", "ref", "codigo", "cod", "numero", "nro", "n", "clave")
    return ", ".join(f"{noun} {mark}" for noun in nouns for mark in marks)


_CUSTOMER_CODE = _numbered("customer", "client", "cliente", "cust")
_CUSTOMER_WORD = "customer, client, cliente"
_CUSTOMER_OTHER = f"{_numbered('store', 'account', 'tienda', 'local')}, rut, rut cliente, nif, cif"
_CUSTOMER = f"{_CUSTOMER_CODE} | {_CUSTOMER_WORD} | {_CUSTOMER_OTHER}"
_SERVICE = (
    "service, service time, service duration, stop time, unloading time, servicio, tiempo servicio, "
    "duracion servicio, tiempo atencion, tiempo descarga, atencion, descarga | duration, duracion, minutes, minutos"
)
_CUSTOMER_NAME = "customer name, client name, store name, nombre cliente"
_DETAILS = {
    "lat": "lat, latitude, latitud, customer lat, latitud cliente, gps lat | y, coord y, coordenada y",
    "lon": "lon, lng, long, longitude, longitud, customer lon, longitud cliente, gps lon | x, coord x, coordenada x",
    "coordinates": "coordinates, coordenadas, coords, gps",
    "window_start": "window start, time window start, tw start, window from, earliest, earliest time, ready time, "
    "inicio ventana, inicio ventana horaria, ventana desde, horario desde, inicio horario | start time, hora inicio, "
    "hora desde, opens, opening time, apertura, hora apertura, abre | start, from, inicio, desde",
    "window_end": "window end, time window end, tw end, window to, latest, latest time, due time, fin ventana, "
    "fin ventana horaria, termino ventana, ventana hasta, horario hasta, fin horario | end time, hora fin, "
    "hora termino, hora hasta, closes, closing time, cierre, hora cierre, cierra | end, to, until, fin, hasta",
    "window": "window, time window, delivery window, ventana, ventana horaria, horario, horario entrega",
}
_ORDER = {
    "order_id": f"{_numbered('order', 'pedido', 'orden')} | order, pedido, orden | invoice, factura, guia, albaran, "
    f"folio, documento, {_numbered('invoice', 'delivery', 'factura', 'guia', 'albaran', 'documento')} | id",
    "customer_id": _CUSTOMER,
    "date": "date, fecha, delivery date, delivery day, fecha entrega, fecha reparto, fecha despacho, dia entrega "
    "| ship date, fecha envio | order date, fecha pedido, day, dia",
    "weight_kg": "weight, peso, total weight, peso total, gross weight, peso bruto "
    "| net weight, peso neto, load, carga, kg, kgs, kilos, kilogramos, lb, lbs, toneladas",
    "volume_m3": "volume, volumen, vol, total volume, volumen total | m3, cbm, metros cubicos, cubicaje",
    "service_minutes": _SERVICE,
}
_TERRITORY = (
    f"territory id | driver id | driver | truck id | {_numbered('territory', 'territorio')}, territory, territorio "
    f"| chofer, conductor, repartidor, driver name, {_numbered('driver', 'chofer', 'conductor')} "
    "| truck, vehicle, camion, vehiculo, route, ruta, zone, zona"
)

CUSTOMERS = Kind(
    "customers",
    ("customer_id", "lat", "lon"),
    {
        "customer_id": f"{_CUSTOMER_CODE} | code, codigo, cod | {_CUSTOMER_WORD}, id | {_CUSTOMER_OTHER}",
        **_DETAILS,
        "service_minutes": _SERVICE,
        "name": f"name, nombre, {_CUSTOMER_NAME} | razon social, company, empresa, {_CUSTOMER_WORD}",
    },
)
ORDERS = Kind("orders", ("order_id", "customer_id", "date", "weight_kg"), _ORDER)
FLAT = Kind(
    "orders",
    ORDERS.required,
    {**_ORDER, **_DETAILS, "name": f"{_CUSTOMER_NAME} | name, nombre, razon social, {_CUSTOMER_WORD}"},
)
PINS = Kind("pins", ("customer_id", "territory_id"), {"customer_id": _CUSTOMER, "territory_id": _TERRITORY})
ASSIGNMENTS = Kind("assignments", ("customer_id", "driver"), {"customer_id": _CUSTOMER, "driver": _TERRITORY})
MATRIX = Kind(
    "matrix",
    ("from", "to", "time"),
    {
        "from": f"from, origin, source, desde, de, origen, {_numbered('from', 'origin', 'origen')}",
        "to": f"to, destination, target, hasta, a, destino, {_numbered('to', 'destination', 'destino')}",
        "time": "time, travel, travel time, drive time, driving time, duration, tiempo, tiempo viaje, duracion, "
        "seconds, segundos, minutes, minutos, min",
    },
)
KINDS = {kind.name: kind for kind in (CUSTOMERS, FLAT, MATRIX, PINS, ASSIGNMENTS)}
PAIRS = {"coordinates": ("lat", "lon"), "window": ("window_start", "window_end")}
"""Columns that hold two others, and are read only where both of those are absent."""


def _units(factors: Mapping[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


_SECONDS = _units({"s sec secs seconds seg segundos": 1, "min mins minutes minutos": 60, "h hr hours horas": 3600})
UNITS = {
    "weight_kg": _units(
        {
            "kg kgs kilo kilos kilograms kilogramos": 1,
            "g gr grs grams gramos": 1e-3,
            "t tn tm tonne tonnes tonelada toneladas": 1e3,
            "lb lbs pounds libras": 0.45359237,
        }
    ),
    "volume_m3": _units({"m3 cbm": 1, "l lt litres liters litros dm3": 1e-3, "cm3": 1e-6, "ft3 cuft": 0.028316846592}),
    "service_minutes": {name: seconds / 60 for name, seconds in _SECONDS.items()},
    "time": _SECONDS,
}
"""What one of each unit is worth in the column's own."""
UNCONVERTED = frozenset({"ton", "tons", "oz", "cwt", "qq", "quintales", "gal", "gallons", "galones", "hl", "ml"})
"""Units that differ from country to country, or are rare."""
DISTANCES = frozenset({"km", "kms", "metres", "meters", "metros", "miles", "millas", "distance", "distancia"})


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """Without case, accents, punctuation or small words: `Nº de Pedido` gives `no` and `pedido`."""
    plain = unicodedata.normalize("NFKD", header[:200].replace("#", " no "))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(kg|m3|minutes|minutos)$", r" \1", plain))
    return tuple([word for word in words if word not in _FILLERS] or words)


def rank_of(header: str, kind: Kind, column: str) -> int | None:
    """How usual a name for the column this is, from 0 for its own; None if it is none."""
    if header == column:
        return 0
    ranks, words = _ranks(kind.columns[column]), words_of(header)
    bare = [word for word in words if word not in UNITS.get(column, ())]
    if column.startswith("window"):
        bare = [word for word in words if word not in ("hh", "mm", "ss")]
    elif column in ("lat", "lon"):
        bare = [word for word in words if word not in ("deg", "degrees", "grados", "decimal", "wgs84")]
    return ranks.get("".join(words)) or ranks.get("".join(bare))


def unit_of(header: str, column: str) -> str | None:
    """The unit that a header names. One letter counts only at the end, as `T. servicio` has no unit."""
    units, words = UNITS.get(column, {}), words_of(header)
    return next((word for word in reversed(words) if word in units and (len(word) > 1 or word == words[-1])), None)


def is_known(header: str) -> bool:
    return any(rank_of(header, kind, column) is not None for kind in KINDS.values() for column in kind.columns)


@cache
def _ranks(names: str) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for rank, equals in enumerate(names.split("|"), 1):
        for name in equals.split(","):
            for words in permutations(name.split()):
                ranks.setdefault("".join(words), rank)
    return ranks
