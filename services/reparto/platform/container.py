"""Gives routes and commands the services that `reparto.app.bootstrap` has built, without importing that module."""

import datetime as dt
from collections.abc import Callable
from typing import TypeVar, cast

Instance = TypeVar("Instance")


class Container:
    """Holds one instance of each type, and the clock that they share."""

    def __init__(self, clock: Callable[[], dt.datetime]) -> None:
        self.clock = clock
        self._instances: dict[type, object] = {}

    def add(self, instance: Instance) -> Instance:
        self._instances[type(instance)] = instance
        return instance

    def get(self, kind: type[Instance]) -> Instance:
        return cast(Instance, self._instances[kind])
