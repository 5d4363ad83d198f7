"""Compares the text of a header with a column's usual names."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import permutations

from reparto.importing.columns.definitions import ALL_COLUMNS, Column, ValueType

_STOP_WORDS = {"de", "del", "la", "el", "en", "of", "the", "in"}
_PER_UNIT_WORDS = {"unit", "unitario", "unidad", "each", "item", "product", "piece", "case", "caja", "sku"}
_TOTAL_WORDS = {"total", "line", "linea", "linha", "extended", "order", "pedido"}
_FORMAT_WORDS = {
    ValueType.TIME_OF_DAY: ("hh", "mm", "ss"),
    ValueType.DEGREES: ("deg", "degrees", "grados", "decimal", "wgs84"),
}


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """Split a header into words without case, accents or stop words: `Nº de Pedido` gives `no` and `pedido`."""
    plain = unicodedata.normalize("NFKD", header[:200].replace("#", " no "))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(kg|m3|minutes|minutos)$", r" \1", plain))
    return tuple([word for word in words if word not in _STOP_WORDS] or words)


def snake_case(header: str) -> str:
    return "_".join(words_of(header))


def rank_of(header: str, column: Column) -> int | None:
    """How well a header matches a column: 0 for its own name, more for a less usual one, and None for no match."""
    if header == column.name:
        return 0
    ranks, words = _ranks(column.spellings), words_of(header)
    ignored = _FORMAT_WORDS.get(column.value_type, column.units.factors)
    return ranks.get("".join(words)) or ranks.get("".join(word for word in words if word not in ignored))


def unit_of(header: str, column: Column) -> str | None:
    """The unit that a header names. A single letter counts only at the end, because `T. servicio` names no unit."""
    units, words = column.units.factors, words_of(header)
    return next((word for word in reversed(words) if word in units and (len(word) > 1 or word == words[-1])), None)


def is_per_unit(title: str) -> bool:
    """Whether a title gives the weight or volume of one item, as `Unit Weight` does, and not that of the whole row."""
    words = set(words_of(title))
    return not words.isdisjoint(_PER_UNIT_WORDS) and words.isdisjoint(_TOTAL_WORDS)


def is_known_header(header: str) -> bool:
    return any(rank_of(header, column) is not None for column in ALL_COLUMNS)


@cache
def _ranks(spellings: str) -> dict[str, int]:
    """The rank of each spelling, with its words joined in every order."""
    ranks: dict[str, int] = {}
    for rank, equals in enumerate(spellings.split("|"), 1):
        for name in equals.split(","):
            for words in permutations(name.split()):
                ranks.setdefault("".join(words), rank)
    return ranks
