"""Delivery territories, daily routes and hijack alerts. The names here are the whole public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reparto.importing.month import read_month
    from reparto.model.errors import InputError, RepartoError
    from reparto.planner.evaluate.service import evaluate, save_evaluation
    from reparto.planner.plan.service import plan_month, save_plan
    from reparto.plans.folder.plan import read_plan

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

# Each name is imported on first use, so that `import reparto` waits for neither pydantic nor numba.
_MODULES = {
    "InputError": "model.errors",
    "RepartoError": "model.errors",
    "evaluate": "planner.evaluate.service",
    "save_evaluation": "planner.evaluate.service",
    "plan_month": "planner.plan.service",
    "read_month": "importing.month",
    "read_plan": "plans.folder.plan",
    "save_plan": "planner.plan.service",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'reparto' has no attribute {name!r}")
    return getattr(import_module(f"reparto.{_MODULES[name]}"), name)
