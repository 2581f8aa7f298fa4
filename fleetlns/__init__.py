"""Which robots to buy, and what tour each one drives."""

import importlib
from typing import TYPE_CHECKING, Any

from fleetlns.errors import InfeasiblePlan, InputError, InputWarning
from fleetlns.plan import Plan, Robot, Unserved
from fleetlns.problem import MapFile, Point, Problem, RobotType, Task

if TYPE_CHECKING:
    from fleetlns.checker import check
    from fleetlns.formats import load, load_plan, save
    from fleetlns.solver import solve
    from fleetlns.sweeps import sweep

__version__ = "1.0.0"
__all__ = [
    "InfeasiblePlan",
    "InputError",
    "InputWarning",
    "MapFile",
    "Plan",
    "Point",
    "Problem",
    "Robot",
    "RobotType",
    "Task",
    "Unserved",
    "check",
    "load",
    "load_plan",
    "save",
    "solve",
    "sweep",
]

# Imported on first use, so that `fleetlns --help` loads neither NumPy nor Numba.
_HOMES = {
    "check": "checker",
    "load": "formats",
    "load_plan": "formats",
    "save": "formats",
    "solve": "solver",
    "sweep": "sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fleetlns' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fleetlns.{_HOMES[name]}"), name)
