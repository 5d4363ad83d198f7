"""Parses stored messages. They are cached, because each batch reads its whole day and little of it has changed."""

from functools import lru_cache

from reparto_schemas.coded import CodedMessage
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import TruckRoute


@lru_cache(maxsize=8192)
def parse_order(body: str) -> PlacedOrder:
    return PlacedOrder.model_validate_json(body)


@lru_cache(maxsize=8192)
def parse_coded_reason(body: str | None) -> CodedMessage | None:
    return None if body is None else CodedMessage.model_validate_json(body)


@lru_cache(maxsize=512)
def parse_route(body: str) -> TruckRoute:
    return TruckRoute.model_validate_json(body)
