"""What each task adds to a fleet's cost, roughly. Where every task will be served, the search steers by that.

Counting tasks would favour tours of easy ones, and leave the remote and the demanding to need robots of their own.
Arrays here are by servable task or, before the best type is chosen, by [type, servable task].
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import kernel
from fleetlns.errors import InputError
from fleetlns.search.tours.linked import Tours, recount
from fleetlns.search.tours.objective import add_up
from fleetlns.search.tours.site import Site

Pricing = Callable[[Site], np.ndarray]  # Returns the logarithm of each servable task's price, in any unit.
NEAREST, MATES = 16, 3  # A task's gap is the mean time to the first few of its neighbours that a type can serve.
LARGEST_LOG_PRICE = 2.5  # Either way from the typical one.


class Demands(NamedTuple):
    """What serving a task takes of a robot of each useful type."""

    types: np.ndarray
    able: np.ndarray
    out: np.ndarray  # The time from the depot,
    back: np.ndarray  # and on to the end.
    gap: np.ndarray
    time: np.ndarray  # What a visit adds to a tour that passes by.
    remoteness: np.ndarray  # The share of a trip that a visit to this task alone takes,
    room: np.ndarray  # and the share that is left for others; never near 0.
    hauling: np.ndarray  # The share of the robot that the load takes.
    price: np.ndarray  # Never 0, so that free types have logarithms.
    estimate: np.ndarray  # The price of the share of the robot that the task takes; inf where the type is not able.


@np.errstate(all="ignore")  # A type that is not able may have no way there, or no capacity.
def find_demands(site: Site) -> Demands:
    """Measure every servable task against every useful type."""
    useful, servable = site.types["servable"] > 0, site.servable
    types, can_serve = site.types[useful][:, None], site.can_serve[useful]
    visits, near = site.visits[types["profile"], servable], site.neighbours[servable, : NEAREST + 1]
    points, exits = site.tasks["point"], site.tasks["exit"]
    out = site.distance[types["matrix"], types["depot"], points[servable]] * types["pace"]
    back = site.distance[types["matrix"], exits[servable], types["end"]] * types["pace"]
    there = site.distance[:, exits[servable, None], points[near]]
    legs = np.minimum(there, site.distance[:, exits[near], points[servable, None]])
    legs[:, :, 0] = 0.0  # To itself.
    legs = np.minimum(legs, types["shift"].max() / types["pace"].min())[types["matrix"][:, 0]]
    mates = can_serve[:, near]
    mates[:, :, 0] = False
    mates &= mates.cumsum(axis=2, dtype=np.int8) <= MATES
    gap = (np.einsum("ktn,ktn->kt", legs, mates) + (MATES - mates.sum(axis=2)) * legs.max(axis=2)) / MATES
    gap *= types["pace"]
    remoteness = np.nan_to_num((out + back + visits["service"]) / np.minimum(types["battery"], types["closing"]))
    trip = np.where(types["trips"], (out + back + types["turnaround"]) / types["shift"], 1.0)
    hauling = np.nan_to_num(trip * visits["load"] / types["capacity"]).clip(max=1)
    time, room = gap + visits["service"] + 0.05 * types["stride"], np.maximum(1 - remoteness, 0.15)
    price, able = types["cost"] / site.scales[0].mean_cost + 1e-3, can_serve[:, servable]
    estimate = np.where(able, price * (np.nan_to_num(time / types["shift"] / room).clip(1e-9, 1e9) + hauling), np.inf)
    return Demands(types, able, out, back, gap, time, remoteness, room, hauling, price, estimate)


def by_rule(site: Site, power: float) -> np.ndarray:
    """Price a task by the type that serves it most cheaply. A `power` below 1 evens the prices out."""
    least = find_demands(site).estimate.min(axis=0, initial=np.inf)
    is_priced = np.isfinite(least)  # A site with a limited fleet may have lost every type for a task.
    return power * np.log(np.where(is_priced, least, np.median(least[is_priced]) if is_priced.any() else 1.0))


def will_serve_all(site: Site) -> bool:
    """Return whether stock and budget would allow each task a robot of its own."""
    types, scales = site.types, site.scales[0]
    plenty = site.can_serve[:, site.servable] & (types["max_count"] >= types["servable"].clip(min=1))[:, None]
    costs = np.where(plenty, types["cost"][:, None], np.inf).min(axis=0, initial=np.inf)
    return bool(scales.owned_cost + costs.sum() <= scales.budget)


def with_prices(site: Site, pricing: Pricing) -> Site:
    """Return the site with prices in place of the values that steer. Their mean stays, and so do the true values."""
    logs, tasks = np.asarray(pricing(site)), site.tasks.copy()
    if logs.shape != site.servable.shape or logs.dtype.kind not in "iuf" or not np.isfinite(logs).all():
        raise InputError(
            f"pricing {getattr(pricing, '__name__', '')} returned {logs.dtype} of shape {logs.shape}. Return a finite "
            f"number for each of the {len(site.servable)} tasks in site.servable."
        )
    prices = np.exp((logs - np.median(logs)).clip(-LARGEST_LOG_PRICE, LARGEST_LOG_PRICE))
    tasks["value"][site.servable] = prices * (site.scales[0].mean_value / prices.mean())
    return site._replace(tasks=tasks)


@kernel
def revalue(site: Site, tours: Tours) -> None:
    """Bring a plan's sums into line with the site's values."""
    for robot in range(tours.totals[0].robots):
        busy = tours.robots[robot].busy  # In a shift it holds detours too.
        recount(site, tours, robot)
        tours.robots[robot].busy = busy if len(tours.spans) else tours.robots[robot].busy
    add_up(site, tours)
