"""The units that a header or a cell may name, in English, Spanish and Portuguese."""

from collections.abc import Mapping
from dataclasses import dataclass

from reparto.model.messages import Template


@dataclass(frozen=True)
class UnitTable:
    factors: Mapping[str, float]
    """What one of each unit is worth in the column's own unit."""
    assumed: Template | None = None
    """The name of the column's own unit, for the warning that a file seems to use another."""


def _by_name(factors: Mapping[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


KILOGRAMS = UnitTable(
    _by_name(
        {
            "kg kgs kilo kilos kilograms kilogramos quilos quilogramas": 1,
            "g gr grs grams gramos gramas": 1e-3,
            "t tn tm mt tonne tonnes tonelada toneladas tonelaje": 1e3,
            "lb lbs pounds libras": 0.45359237,
        }
    ),
    Template("file.unit.kilograms", "kilograms"),
)
CUBIC_METRES = UnitTable(
    _by_name({"m3 cbm": 1, "l lt litres liters litros dm3 cd3": 1e-3, "cm3": 1e-6, "ft3 cuft cft": 0.028316846592}),
    Template("file.unit.cubic_metres", "cubic metres"),
)
SECONDS = UnitTable(
    _by_name({"s sec secs seconds seg segundos": 1, "min mins minutes minutos": 60, "h hr hours horas": 3600})
)
MINUTES = UnitTable({name: seconds / 60 for name, seconds in SECONDS.factors.items()})
NO_UNITS = UnitTable({})

UNCONVERTED = frozenset({"ton", "tons", "oz", "cwt", "qq", "quintales", "gal", "gallons", "galones", "hl", "ml"})
"""Units that are not converted, because they differ from country to country or are rare."""
DISTANCES = frozenset({"km", "kms", "metres", "meters", "metros", "miles", "millas", "distance", "distancia"})
