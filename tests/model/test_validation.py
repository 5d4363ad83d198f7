import ast
import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import pytest
from pydantic import AfterValidator, AwareDatetime, Field, HttpUrl, TypeAdapter, ValidationError

import reparto_schemas
from reparto.model.messages import Template, coded
from reparto.model.translation import Translator
from reparto.model.validation import SCHEMA_ERRORS, error_cause, explain
from reparto_schemas.fields import Clock, Id, Latitude
from reparto_schemas.orders import PlacedOrder

SPANISH = Translator("es")


def errors_of(annotation, value):
    with pytest.raises(ValidationError) as raised:
        TypeAdapter(annotation).validate_python(value)
    return raised.value.errors()


@pytest.mark.parametrize(
    ("annotation", "value", "code", "spanish"),
    [
        (Latitude, 91, "invalid.at_most", "debe ser como máximo 90"),
        (Annotated[float, Field(gt=0.5)], 0, "invalid.greater_than", "debe ser mayor que 0,5"),
        (float, "heavy", "invalid.number", "debe ser un número"),
        (int, 1.5, "invalid.integer", "debe ser un número entero"),
        (Id, "", "invalid.text_too_short", "la longitud del texto debe ser como mínimo 1"),
        (Annotated[list[int], Field(max_length=1)], [1, 2], "invalid.too_many_items", "como máximo 1"),
        (Literal["a", "b", "c"], "d", "invalid.choice", "debe ser 'a', 'b' o 'c'"),
        (dt.date, "soon", "invalid.date", "debe ser una fecha"),
        (AwareDatetime, "2026-03-02T08:00", "invalid.no_time_zone", "zona horaria"),
        (HttpUrl, "ftp://127.0.0.1", "invalid.url_scheme", "'http' o 'https'"),
        (complex, "x", "invalid.value", "el valor no es válido"),
    ],
)
def test_error_keeps_pydantics_english_and_gains_a_code(annotation, value, code, spanish):
    (error,) = errors_of(annotation, value)
    cause = error_cause(error)
    assert (cause, coded(cause).code) == (error["msg"], code)
    assert spanish in SPANISH.translate(cause)


def test_errors_are_joined_with_their_fields():
    text = explain(errors_of(PlacedOrder, {"order_id": "a\0", "date": 5, "weight_kg": 1}))
    assert text == (
        "order_id: text may not hold the character NUL; customer_id: Field required; date: write the date as YYYY-MM-DD"
    )
    assert SPANISH.translate(text).endswith("customer_id: falta este campo; date: escriba la fecha como AAAA-MM-DD")


def test_validator_of_a_schema_gives_its_own_code_and_parameters():
    cause = explain(errors_of(Clock, "noon"))
    assert cause == "'noon' is not a time of day; write HH:MM or HH:MM:SS"
    assert (cause.code, cause.params) == ("invalid.time_of_day", {"value": "'noon'"})


def test_validator_of_a_service_may_raise_a_coded_text():
    def refuse(value):
        raise ValueError(Template("odd", "{value} is odd")(value=value))

    cause = explain(errors_of(Annotated[int, AfterValidator(refuse)], 3))
    assert (cause, cause.code) == ("3 is odd", "odd")


def test_every_error_that_a_schema_raises_has_a_template_with_the_same_english():
    raised = {}
    for path in Path(reparto_schemas.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Raise):
                assert node.exc.func.id == "InvalidValueError", f"{path.name} line {node.lineno}"
                code, english = map(ast.literal_eval, node.exc.args)
                raised[code] = english, {keyword.arg: f"{{{keyword.arg}}}" for keyword in node.exc.keywords}
    templates = {template.code: template(**raised[template.code][1]) for template in SCHEMA_ERRORS}
    assert templates == {code: english for code, (english, _) in raised.items()}
