"""The search: state, kernels, moves, selectors and stopping rules."""

from fleetlns.search.moves import Mode, Move, Purchase
from fleetlns.search.selectors import BanditSelector, PaperSelector, Selector, TunedSelector, UniformSelector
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
