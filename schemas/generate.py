"""Writes each message's JSON Schema, and the AsyncAPI document of the topics, beside this file: `make schemas`."""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from reparto_schemas import topics
from reparto_schemas.alerts import Alert
from reparto_schemas.deliveries import Delivery
from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping
from reparto_schemas.plan import Plan
from reparto_schemas.rejected import RejectedMessage
from reparto_schemas.routes import TruckRoute
from reparto_schemas.webhooks import WebhookEvent

FOLDER = Path(__file__).parent
DIALECT = "https://json-schema.org/draft/2020-12/schema"
MODE: JsonSchemaMode = "validation"  # a field with a default is optional, for readers as for writers


class Channel(NamedTuple):
    topic: str
    action: str
    """What Reparto does on it."""
    key: str
    messages: tuple[type[BaseModel], ...]
    description: str


CHANNELS = {
    "orders": Channel(
        topics.ORDERS,
        "receive",
        "The depot's id",
        get_args(OrderEvent),
        "Each kind but an order is known by a field: cancelled, polish, departed, moved, in_service, sequenced, "
        "transferred, located, timed, reported or upload_step. An order's last message holds.",
    ),
    "pings": Channel(topics.PINGS, "receive", "The truck's id", (Ping,), "GPS fixes, in any order."),
    "plans": Channel(topics.PLANS, "send", "The depot's id", (Plan,), "Each depot's live plan. It is compacted."),
    "routes": Channel(
        topics.ROUTES,
        "send",
        "The truck's id and the date, as main-01/2026-04-01",
        (TruckRoute,),
        "Each route as it changes. The last message with a key holds.",
    ),
    "alerts": Channel(
        topics.ALERTS, "send", "The truck's id", (Alert,), "Alerts, at least once: drop repeats by alert_id."
    ),
    "deliveries": Channel(
        topics.DELIVERIES,
        "send",
        "The depot's id and the order's, as main/A-1",
        (Delivery,),
        "Each order's outcome. The last message for an order and a date holds.",
    ),
    "rejected": Channel(
        topics.REJECTED, "send", "That of the original", (RejectedMessage,), "Messages that could not be used."
    ),
}
MESSAGES = [message for channel in CHANNELS.values() for message in channel.messages]


def documents() -> dict[Path, str]:
    """The text that each generated file should have."""
    contents = {FOLDER / "asyncapi.json": _asyncapi()}
    models: list[type[BaseModel]] = [*MESSAGES, WebhookEvent]
    for model in models:
        name = re.sub(r"(?<!^)(?=[A-Z])", "-", model.__name__).lower()
        contents[FOLDER / "json" / f"{name}.json"] = {"$schema": DIALECT} | model.model_json_schema(mode=MODE)
    return {path: json.dumps(content, indent=2) + "\n" for path, content in contents.items()}


def _asyncapi() -> dict[str, Any]:
    _, schemas = models_json_schema([(model, MODE) for model in MESSAGES], ref_template="#/components/schemas/{model}")
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Reparto",
            "version": version("reparto"),
            "description": "Reparto's Kafka topics. Readers should ignore fields that they do not know.",
        },
        "defaultContentType": "application/json",
        "channels": {name: _channel(channel) for name, channel in CHANNELS.items()},
        "operations": {
            channel.action + name.title(): {"action": channel.action, "channel": {"$ref": f"#/channels/{name}"}}
            for name, channel in CHANNELS.items()
        },
        "components": {"schemas": schemas["$defs"]},
    }


def _channel(channel: Channel) -> dict[str, Any]:
    bindings = {"kafka": {"key": {"type": "string", "description": channel.key}}}
    messages = {
        model.__name__: {"payload": {"$ref": f"#/components/schemas/{model.__name__}"}, "bindings": bindings}
        for model in channel.messages
    }
    return {"address": channel.topic, "description": channel.description, "messages": messages}


if __name__ == "__main__":
    for stale in FOLDER.glob("json/*.json"):
        stale.unlink()
    for path, text in documents().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
