"""Gives a code to each of pydantic's validation errors, so that it can be translated.

The English text stays as pydantic words it. The templates here are what the catalogue translates.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from reparto.model.messages import CLAUSES, CodedText, Template, text_of
from reparto_schemas.fields import WITHOUT_NUL, InvalidValueError

INVALID_FIELD = Template("invalid.field", "{field}: {cause}")
INVALID_VALUE = Template("invalid.value", "Input is not valid")
HOLDS_NUL = Template("invalid.nul", "text may not hold the character NUL")

_ONE_OF = Template("invalid.choice", "Input should be {choices:or}")
_TEMPLATES_BY_TYPES = {
    "missing": Template("invalid.missing", "Field required"),
    "extra_forbidden": Template("invalid.extra", "Extra inputs are not permitted"),
    "json_invalid json_type": Template("invalid.json", "Invalid JSON"),
    "dict_type model_type model_attributes_type": Template("invalid.object", "Input should be an object"),
    "list_type tuple_type set_type frozen_set_type": Template("invalid.array", "Input should be a valid array"),
    "bool_type bool_parsing": Template("invalid.boolean", "Input should be a valid boolean"),
    "int_type int_parsing int_parsing_size int_from_float": Template(
        "invalid.integer", "Input should be a valid integer"
    ),
    "float_type float_parsing": Template("invalid.number", "Input should be a valid number"),
    "finite_number": Template("invalid.finite_number", "Input should be a finite number"),
    "greater_than": Template("invalid.greater_than", "Input should be greater than {gt}"),
    "greater_than_equal": Template("invalid.at_least", "Input should be greater than or equal to {ge}"),
    "less_than": Template("invalid.less_than", "Input should be less than {lt}"),
    "less_than_equal": Template("invalid.at_most", "Input should be less than or equal to {le}"),
    "string_type string_unicode": Template("invalid.text", "Input should be a valid string"),
    "string_too_short": Template("invalid.text_too_short", "The length of the text should be at least {min_length}"),
    "string_too_long": Template("invalid.text_too_long", "The length of the text should be at most {max_length}"),
    "string_pattern_mismatch": Template("invalid.pattern", "String should match pattern '{pattern}'"),
    "too_short": Template("invalid.too_few_items", "The number of items should be at least {min_length}"),
    "too_long": Template("invalid.too_many_items", "The number of items should be at most {max_length}"),
    "literal_error enum union_tag_invalid": _ONE_OF,
    "union_tag_not_found": Template("invalid.no_tag", "Unable to extract tag using discriminator {discriminator}"),
    "date_type date_parsing date_from_datetime_parsing date_from_datetime_inexact": Template(
        "invalid.date", "Input should be a valid date"
    ),
    "datetime_type datetime_parsing datetime_from_date_parsing": Template(
        "invalid.datetime", "Input should be a valid datetime"
    ),
    "timezone_aware": Template("invalid.no_time_zone", "Input should have timezone info"),
    "url_type url_parsing url_syntax_violation": Template("invalid.url", "Input should be a valid URL"),
    "url_too_long": Template("invalid.url_too_long", "URL should have at most {max_length} characters"),
    "url_scheme": Template("invalid.url_scheme", "URL scheme should be {choices:or}"),
}
_TEMPLATES = {name: template for names, template in _TEMPLATES_BY_TYPES.items() for name in names.split()}
_LIMITS = ("gt", "ge", "lt", "le", "min_length", "max_length", "pattern", "discriminator")
_CHOICE_LISTS = ("expected", "expected_tags", "expected_schemes")
_CHOICE = re.compile(r"'[^']*'|-?\d+")

SCHEMA_ERRORS = (
    Template("invalid.time_of_day", "{value} is not a time of day; write HH:MM or HH:MM:SS"),
    Template("invalid.time_zone", "{value} is not a time zone; write a name such as America/Santiago"),
    Template("invalid.server_url", 'is not the address of a server; write one such as "http://127.0.0.1:5000"'),
    Template("invalid.depot_hours", "closes {closes} is not after opens {opens}"),
    Template("invalid.type_name", "two types have the name {name}; give each a name of its own"),
    Template("invalid.no_capacity", "type {name} has no capacity; give it capacity_kg, capacity_m3 or capacity_units"),
    Template(
        "invalid.type_hours",
        "type {name} has no working hours; put starts before ends, and both within the depot's hours",
    ),
    Template("invalid.break", "the break of type {name} has latest before earliest; exchange them"),
    Template("invalid.no_trucks", "the fleet has no trucks; raise a count, or leave it out"),
    Template("invalid.date_format", "write the date as YYYY-MM-DD"),
    Template("invalid.one_coordinate", "give both lat and lon, or neither"),
    Template("invalid.zero_position", "lat 0, lon 0 means no position; give the real one"),
    Template("invalid.retry_not_failed", "retry_date: only a failed order can be tried again"),
    Template("invalid.year", "the year {year} is out of range"),
    Template("invalid.no_truck", "truck_id: name the truck that is to take the stop"),
    Template("invalid.no_radius", "a Point needs the property radius_m"),
    Template("invalid.familiar_outcome", "make_familiar needs the outcome harmless"),
    Template("invalid.url_password", "leave out the user and password; the receiver knows the sender by the signature"),
)
"""One for each `InvalidValueError` in `reparto_schemas`, which cannot import the catalogue."""


def explain(errors: Iterable[Mapping[str, Any]]) -> str:
    """Word `ValidationError.errors()` as `field: cause; field: cause`."""
    described = [describe_error(error) for error in errors]
    return described[0] if len(described) == 1 else CLAUSES(items=described)


def reason_for(error: ValueError) -> str:
    """Word an error from pydantic or from any other parser."""
    return explain(error.errors()) if isinstance(error, ValidationError) else text_of(error)


def describe_error(error: Mapping[str, Any]) -> str:
    """Word one error as `field: cause`, or as the cause alone if it concerns the whole model."""
    field, cause = ".".join(map(str, error["loc"])), error_cause(error)
    return INVALID_FIELD(field=field, cause=cause) if field else cause


def error_cause(error: Mapping[str, Any]) -> CodedText:
    """Word one error without its field. A validator may raise `ValueError(TEMPLATE(...))` to give its own code."""
    context, english = error.get("ctx", {}), str(error["msg"])
    if isinstance(raised := context.get("error"), InvalidValueError):
        return CodedText(str(raised), raised.code, raised.params)
    if isinstance(raised, ValueError):
        if raised.args and isinstance(raised.args[0], CodedText):
            return raised.args[0]
        english = str(raised)
    if context.get("pattern") == WITHOUT_NUL:
        return HOLDS_NUL()
    params = {name: context[name] for name in _LIMITS if name in context}
    for name in context.keys() & _CHOICE_LISTS:  # pydantic gives the choices only as one string
        params["choices"] = _CHOICE.findall(context[name])
    message = _TEMPLATES.get(error["type"], INVALID_VALUE)(**params)
    return CodedText(english, message.code, message.params)
