"""The search: state, kernels, moves, selectors and stopping rules."""

from fleetlns.search.moves import Mode, Move, Purchase
from fleetlns.search.selectors.base import Selector
from fleetlns.search.selectors.paper import PaperSelector
from fleetlns.search.selectors.tuned import TunedSelector
from fleetlns.search.selectors.weighted import BanditSelector, UniformSelector
from fleetlns.search.state import FleetSearch, PaperSearch, Search, Step

__all__ = [
    "BanditSelector",
    "FleetSearch",
    "Mode",
    "Move",
    "PaperSearch",
    "PaperSelector",
    "Purchase",
    "Search",
    "Selector",
    "Step",
    "TunedSelector",
    "UniformSelector",
]
