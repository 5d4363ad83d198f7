"""Temporary wiring."""

from typing import Any

from reparto.app.wiring import access, drivers, learning, plans, results, today, uploads

PARTS: list[Any] = [drivers, results, learning, today, plans, access, uploads]
