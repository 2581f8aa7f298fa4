"""The peers, and the settings that `benchmarks/tune_peers.py` has found for each on each set."""

import importlib
import json
import math
from pathlib import Path
from types import ModuleType
from typing import Any

from fleetlns import Problem
from fleetlns.core.couplings import is_linked
from fleetlns.core.objective import has_daily_costs
from peer_solvers.integers import can_be_stated

Settings = dict[str, Any]
Space = dict[str, list[str] | tuple[float, float, float]]  # A setting's choices, or its first value and its range.

PEERS = {"pyvrp": "pyvrp", "vroom": "pyvroom", "ortools": "ortools"}  # With the package of each.
FILE = Path(__file__).with_name("settings.json")
# On these sets a short tuning on stand-ins did worse than a peer's defaults, or than settings chosen by hand.
BY_HAND: dict[tuple[str, str], Settings] = {
    ("pyvrp", "vrptw200-400"): {
        "first_penalty": 50_000.0,
        "between_updates": 500,
        "target_feasible": 0.65,
        "neighbours": 50,
        "history": 300,
        "perturbations": 25,
    },
    ("ortools", "top4"): {
        "first_solution": "PATH_CHEAPEST_ARC",
        "prize": 30.0,
        "guidance": 0.1,
        "neighbours_share": 1.0,
    },
    ("ortools", "mix300"): {"prize": 30.0, "guidance": 0.1, "neighbours_share": 1.0},
}


def solver_of(peer: str) -> ModuleType:
    """Return the module with a peer's `solve` and `SPACE`."""
    return importlib.import_module(f"peer_solvers.{peer}_solver")


def takes_part(peer: str, problem: Problem) -> bool:
    """No peer has recharging, and our OR-Tools model needs a budget. Only our model for PyVRP has running costs."""
    if is_linked(problem):
        return False
    if has_daily_costs(problem):
        return peer == "pyvrp"
    return can_be_stated(problem) and (peer != "ortools" or problem.budget < math.inf)


def stored() -> dict[str, dict[str, Settings]]:
    """Return the tuned settings, by peer and set."""
    return json.loads(FILE.read_text()) if FILE.exists() else {}


def settings_for(peer: str, set_name: str = "") -> Settings:
    """Return a peer's tuned settings for a set or, where there are none, its first values."""
    return {name: values[0] for name, values in solver_of(peer).SPACE.items()} | stored().get(peer, {}).get(
        set_name, {}
    )


def store(peer: str, set_name: str, settings: Settings) -> None:
    """Keep a peer's settings for a set."""
    found = stored()
    found.setdefault(peer, {})[set_name] = settings
    FILE.write_text(json.dumps(found, indent=1) + "\n")
