"""Which robots to buy, and what tour each one drives."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from fleetlns.compat import moved
from fleetlns.core.plan import Charge, Plan, Robot, Trip, Unserved
from fleetlns.core.problem import ANYWHERE, Charger, MapFile, Place, Point, Problem, RobotType, Shift, Task
from fleetlns.errors import InfeasiblePlan, InputError, InputWarning, OwnCodeError

if TYPE_CHECKING:
    from fleetlns.checker import check
    from fleetlns.core.matrices import Travel
    from fleetlns.formats import load, load_days, load_plan, save
    from fleetlns.simulation.replays import replay
    from fleetlns.solver import solve
    from fleetlns.studies.designs import design
    from fleetlns.studies.sweeps import sweep

__version__ = "2.0.0"
__all__ = [
    "ANYWHERE",
    "Charge",
    "Charger",
    "InfeasiblePlan",
    "InputError",
    "InputWarning",
    "MapFile",
    "OwnCodeError",
    "Place",
    "Plan",
    "Point",
    "Problem",
    "Robot",
    "RobotType",
    "Shift",
    "Task",
    "Trip",
    "Unserved",
    "check",
    "design",
    "load",
    "load_days",
    "load_plan",
    "replay",
    "save",
    "solve",
    "sweep",
]

# Imported on first use, so that `fleetlns --help` loads neither NumPy nor Numba.
_HOMES = {
    "check": "checker",
    "design": "studies.designs",
    "load": "formats",
    "load_days": "formats",
    "load_plan": "formats",
    "replay": "simulation.replays",
    "save": "formats",
    "solve": "solver",
    "sweep": "studies.sweeps",
}


def __getattr__(name: str) -> Any:
    if f"fleetlns.{name}" in moved.MOVED:
        return importlib.import_module(f"fleetlns.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'fleetlns' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fleetlns.{_HOMES[name]}"), name)


def _build_travel(problem: Problem) -> "Travel":
    from fleetlns.travel import build_travel

    return build_travel(problem)


Problem.build_travel = _build_travel
sys.meta_path.append(moved.Forwarder())
