"""Matches the names in the customers' `barred_types` to the depot's types of truck."""

import re
from collections.abc import Collection, Sequence

from reparto.importing.problems import closest, quoted
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template
from reparto_schemas.depot import Depot

_MISSPELT_TYPE = Template("file.misspelt_type", "barred_types: there is no type {name}; did you mean {similar}?")
_UNKNOWN_TYPE = Template(
    "file.unknown_type",
    "barred_types: there is no type {name}; write {known:or}, or add the type to depot.toml, if need be with count = 0",
)
_NO_TYPES = Template(
    "file.no_types", "barred_types: {name} bars no truck; name the types under [[fleet.types]] in depot.toml"
)
_UNKNOWN_TYPES = Template("file.group.unknown_types", "unknown types in barred_types")

_PUNCTUATION = re.compile(r"[,;/|]")
_CONJUNCTIONS = {"and", "or", "y", "o", "&"}
_NO_TYPE = {"none", "no", "ninguno", "ninguna"}


def resolve_barred_types(
    depots: Sequence[Depot], table: TextTable, cells: Sequence[tuple[str, ...] | None]
) -> list[tuple[str, ...] | None]:
    """Return each row's barred types, spelt as in one of the `depots`.

    An unknown name is an error if the depot names its types, because a misspelling would send a barred truck.
    With no depot, the names are only separated.
    """
    known = list(dict.fromkeys(str(own.name) for depot in reversed(depots) for own in depot.resolved_types()))
    has_names = any(depot.types or depot.name for depot in depots)
    names = {words: type_names(words, known) for words in set(cells) if words}
    unknown = {words: [name for name in own if depots and name not in known] for words, own in names.items()}
    faults = {
        words: [_unknown_type(name, known) if has_names else _NO_TYPES(name=quoted(name)) for name in own]
        for words, own in unknown.items()
        if own
    }
    for row, words in enumerate(cells if faults else ()):
        for message in faults.get(words or (), ()):
            if has_names:
                table.add_error(row, message, _UNKNOWN_TYPES())
            else:
                table.problems.warnings.add(table.path, table.lines[row], message, _UNKNOWN_TYPES())
    return [names[words] or None if words else None for words in cells]


def type_names(words: Sequence[str], known: Collection[str]) -> tuple[str, ...]:
    """The names in a cell such as `Rigid, trailer`. Each is spelt as in `known`, if it differs only in letter case."""
    spellings = {name.casefold(): name for name in known}

    def spelling(word: str) -> str | None:
        return word if word in known else spellings.get(word.casefold())

    parts = [part for word in words for part in ([word] if spelling(word) else _PUNCTUATION.split(word)) if part]
    names = (spelling(part) or ("" if part.casefold() in _CONJUNCTIONS | _NO_TYPE else part) for part in parts)
    return tuple(dict.fromkeys(filter(None, names)))


def _unknown_type(name: str, known: Collection[str]) -> str:
    spellings = {own.lower(): own for own in known}
    if similar := closest(name, spellings):
        return _MISSPELT_TYPE(name=quoted(name), similar=spellings[similar])
    return _UNKNOWN_TYPE(name=quoted(name), known=known)
