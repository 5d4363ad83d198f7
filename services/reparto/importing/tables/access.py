"""Matches the names in the customers' `barred_types` to the depot's types of truck."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from reparto.importing.problems import FileProblems, closest, quoted
from reparto.importing.tables.customers import SourcedCustomer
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
    depots: Sequence[Depot], customers: Mapping[str, SourcedCustomer], problems: FileProblems
) -> dict[str, SourcedCustomer]:
    """Return the customers, with each barred type spelt as in one of the `depots`.

    An unknown name is an error if the depot names its types, because a misspelling would send a barred truck.
    With no depot, the names are only separated.
    """
    known = list(dict.fromkeys(str(own.name) for depot in reversed(depots) for own in depot.resolved_types()))
    has_names, resolved = any(depot.types or depot.name for depot in depots), dict(customers)
    for customer_id, row in customers.items():
        if not row.customer.barred_types:
            continue
        names = type_names(row.customer.barred_types, known)
        for name in (name for name in names if depots and name not in known):
            if not has_names:
                problems.warnings.add(row.path, row.line, _NO_TYPES(name=quoted(name)), _UNKNOWN_TYPES())
            else:
                problems.errors.add(row.path, row.line, _unknown_type(name, known), _UNKNOWN_TYPES())
        resolved[customer_id] = replace(row, customer=row.customer.model_copy(update={"barred_types": names}))
    return resolved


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
