"""How parallel searches exchange plans."""

from fleetlns.search.state import Search
from fleetlns.search.tours import copy_tours, is_better


def share_plans(searches: list[Search]) -> None:
    """Give every search the best of the best plans, and the best of the current ones."""
    best = current = searches[0]
    for search in searches[1:]:
        if is_better(search.site, search.plans.best, best.plans.best):
            best = search
        if is_better(search.site, search.plans.current, current.plans.current):
            current = search
    for search in searches:
        copy_tours(best.plans.best, search.plans.best)
        search.resume_from(current.plans.current)
        search.iteration = searches[0].iteration
