"""Delivery territories, daily routes and hijack alerts. The names here are the whole public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

from reparto.errors import InputError, RepartoError

if TYPE_CHECKING:
    from reparto.files.month import read_month
    from reparto.files.plan import read_plan
    from reparto.planner.evaluation.judging import evaluate, save_evaluation
    from reparto.planner.planning import plan_month, save_plan

__all__ = [
    "InputError",
    "RepartoError",
    "evaluate",
    "plan_month",
    "read_month",
    "read_plan",
    "save_evaluation",
    "save_plan",
]

# Imported on first use: the planner loads numba, which the rest of the package should not wait for.
_MODULES = {
    "evaluate": "planner.evaluation.judging",
    "save_evaluation": "planner.evaluation.judging",
    "plan_month": "planner.planning",
    "read_month": "files.month",
    "read_plan": "files.plan",
    "save_plan": "planner.planning",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'reparto' has no attribute {name!r}")
    return getattr(import_module(f"reparto.{_MODULES[name]}"), name)
