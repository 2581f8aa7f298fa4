"""The search: state, kernels, moves, operators, selectors and stopping rules."""

from fleetlns.search.moves import Mode, Move, Purchase
from fleetlns.search.selectors import operators
from fleetlns.search.selectors.base import Selector
from fleetlns.search.selectors.operators import OPERATORS, Operator, remove_tasks
from fleetlns.search.selectors.paper import PaperSelector
from fleetlns.search.selectors.restocking import replace_robots
from fleetlns.search.selectors.roulette import OperatorSelector, Roulette
from fleetlns.search.selectors.tuned import TunedSelector
from fleetlns.search.selectors.weighted import BanditSelector, UniformSelector
from fleetlns.search.state import FleetSearch, PaperSearch, Search, Step

__all__ = [
    "OPERATORS",
    "BanditSelector",
    "FleetSearch",
    "Mode",
    "Move",
    "Operator",
    "OperatorSelector",
    "PaperSearch",
    "PaperSelector",
    "Purchase",
    "Roulette",
    "Search",
    "Selector",
    "Step",
    "TunedSelector",
    "UniformSelector",
    "operators",
    "remove_tasks",
    "replace_robots",
]
