"""Pieces that the kernels of several selectors share."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.moves import MAX_PURCHASES, MoveArrays, name_robot
from fleetlns.search.tours.fleet import can_buy, price
from fleetlns.search.tours.linked import NONE, Tours, list_tasks, travel_time
from fleetlns.search.tours.rng import below, draw_to_front
from fleetlns.search.tours.site import MOST_VALUE, Site
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import Workspace

MAX_REMOVED = 4
FEATURE_LIMIT = 5.0


@inner
def list_anchors(site: Site, tours: Tours, work: Workspace, robot_type: int) -> int:
    """List in `work.focus` the unserved tasks that a type can serve, and count them; 0 if it cannot be bought."""
    count = 0
    if can_buy(site, tours, robot_type):
        charge(site, Work.TASK.value, len(site.servable))
        for task in site.servable:
            work.focus[count] = task
            count += (tours.stops[task].robot == NONE) & site.can_serve[robot_type, task]
    return count


@inlined
def can_add_robot(site: Site, tours: Tours, work: Workspace) -> bool:
    """Return whether the money left buys a robot that would have something to do."""
    found = False
    for robot_type in range(len(site.types)):
        found = found or list_anchors(site, tours, work, robot_type) > 0
    return found


@inlined
def most_purchases(site: Site, move: MoveArrays) -> int:
    """Return how many robots a move may buy. A very large problem's first fleet takes several, to heed the clock."""
    return MAX_PURCHASES if move.header[0].robots else min(MAX_PURCHASES, 2 + 50_000 // (1 + len(site.servable)))


@inlined
def name_random_robots(tours: Tours, work: Workspace, move: MoveArrays, count: int) -> None:
    """Name so many different robots, drawn uniformly."""
    robots = tours.totals[0].robots
    for robot in range(robots):
        work.focus[robot] = robot
    for index in range(count):
        name_robot(move, draw_to_front(work.rng, work.focus, index, robots), -1.0)


@inlined
def expected_tasks(site: Site, robot_type: int, free: float) -> float:
    """Guess how many of `free` unserved tasks a new robot would serve: fewer of them lie further apart."""
    kind = site.types[robot_type]
    return min(kind.shift / kind.stride * math.sqrt(free / kind.servable) + 1.0, free)


@inlined
def trial_beam(site: Site, width: float) -> int:
    """Return the beam for a tour that is only tried. Where all must be served, the best tour alone says little."""
    return int(width) if site.scales[0].goal == MOST_VALUE else 0


@inlined
def random_task(site: Site, work: Workspace) -> int:
    """Draw a task that can be served; NONE if there is none."""
    return int(site.servable[below(work.rng, len(site.servable))]) if len(site.servable) else NONE


@inlined
def free_value_near(site: Site, tours: Tours, robot_type: int, task: int, reach: int) -> float:
    """Return the unserved value that a type could serve among a task's nearest neighbours."""
    value = 0.0
    for other in site.neighbours[task, :reach]:
        value += site.tasks[other].value * ((tours.stops[other].robot == NONE) & site.can_serve[robot_type, other])
    return value


@inlined
def time_to_neighbour(site: Site, robot_type: int, task: int, rank: int) -> float:
    """Return the travel time to a task's neighbour of some rank, or to its last one."""
    other = site.neighbours[task, min(rank, site.neighbours.shape[1] - 1)]
    return travel_time(site, robot_type, site.tasks[task].exit, site.tasks[other].point)


@inlined
def wasted_money(site: Site, tours: Tours, spent: float) -> float:
    """Return what would be left of the budget after spending more, if that buys no robot; else 0."""
    left = site.scales[0].budget - tours.totals[0].cost - spent
    for robot_type in range(len(site.types)):
        if site.types[robot_type].servable > 0 and price(site, tours, robot_type) <= left:
            return 0.0
    return max(left, 0.0)  # A plan is over its budget for a while after that is lowered.


@inlined
def add_closeness(site: Site, tours: Tours, work: Workspace, robot: int, closeness: np.ndarray) -> None:
    """Add for each robot how many of its tasks are, on average, among the nearest to a task of the given robot."""
    size = list_tasks(tours, robot, work.scratch, 0)
    for task in work.scratch[:size]:
        for other in site.neighbours[task, :8]:
            if tours.stops[other].robot != NONE:
                closeness[tours.stops[other].robot] += 1.0 / size


@inlined
def money_left(site: Site, tours: Tours) -> float:
    """Return the unspent budget, in robots of average cost."""
    return (site.scales[0].budget - tours.totals[0].cost) / site.scales[0].mean_cost


@inlined
def earning(site: Site, tours: Tours, value: float, cost: float) -> float:
    """Return value for cost, as a multiple of the plan's own; for the empty plan, of serving all on the budget."""
    totals, scales = tours.totals[0], site.scales[0]
    floor = 0.01 * scales.mean_cost
    usual = totals.value / (totals.cost + floor) if totals.robots > 0 else scales.total_value / (scales.budget + floor)
    return value / (cost + floor) / usual


@inlined
def write_features(row: np.ndarray, first: int, values: tuple[float, ...]) -> None:
    """Write features from a column on, clipped. One that is undefined, such as a mean over nothing, becomes 0."""
    for index in range(len(values)):
        value = values[index]
        row[first + index] = 0.0 if math.isnan(value) else min(max(value, -FEATURE_LIMIT), FEATURE_LIMIT)
