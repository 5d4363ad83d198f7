"""Reads a body of one item or many, so that a bad item does not stop the others."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from prometheus_client import Counter
from pydantic import BaseModel

from reparto.model.messages import Template, coded
from reparto.model.validation import reason_for
from reparto.platform.decoding import parse_json
from reparto.platform.http.limits import MOST_ITEMS
from reparto.platform.http.problems import NothingValidError
from reparto_schemas.receipts import Rejection

Item = TypeVar("Item")
NOT_JSON = Template("http.not_json", "the body is not JSON: {cause}")
EMPTY_ARRAY = Template("http.empty_array", "the array is empty")
NOT_AN_OBJECT = Template("http.item_not_object", "an item must be a JSON object")


async def _read_items(request: Request) -> list[object]:
    try:
        content = parse_json(await request.body())
    except ValueError as error:
        raise HTTPException(422, NOT_JSON(cause=error)) from None
    items = content if isinstance(content, list) else [content]
    if not items:
        raise HTTPException(422, EMPTY_ARRAY())
    return items


Items = Annotated[list[object], Depends(_read_items)]


def decode_items(
    items: list[object], decode: Callable[[dict[str, Any]], Item], refusals: Counter
) -> tuple[list[Item], list[Rejection]]:
    """Returns the decoded items, and a rejection for each item on which `decode` raised a `ValueError`."""
    valid, rejected = [], []
    for index, item in enumerate(items):
        try:
            if not isinstance(item, dict):
                raise ValueError(NOT_AN_OBJECT())
            valid.append(decode(item))
        except ValueError as error:
            rejected.append(rejection(index, error))
    refusals.inc(len(rejected))
    if not valid:
        raise NothingValidError(rejected)
    return valid, rejected


def rejection(index: int, error: ValueError) -> Rejection:
    reason = reason_for(error)
    return Rejection(index=index, reason=reason, coded_reason=coded(reason))


def one_or_many(model: type[BaseModel]) -> dict[str, Any]:
    """Describes a body of one item or an array in OpenAPI."""
    item = model.model_json_schema()
    schema = {"oneOf": [item, {"type": "array", "items": item, "minItems": 1, "maxItems": MOST_ITEMS}]}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
