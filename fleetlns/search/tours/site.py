"""A problem as the arrays that kernels read."""

import math
from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import bundle, inlined, kernel, specific_to
from fleetlns.core.couplings import has_couplings, is_linked
from fleetlns.core.nodes import nodes_of
from fleetlns.core.objective import has_daily_costs, wanted_tasks
from fleetlns.core.problem import Problem
from fleetlns.core.reach import can_serve, loosened, owned_cost
from fleetlns.core.schedule import charging_pace, usable_battery
from fleetlns.core.visits import closing_time, most_time_away, visits_of
from fleetlns.search.tours.extras import charger_tables, link_tables
from fleetlns.search.tours.locality import localise
from fleetlns.search.tours.neighbours import NEIGHBOURS, find_neighbours
from fleetlns.search.tours.records import record_type
from fleetlns.search.tours.values import steering_values, summable
from fleetlns.search.tours.work_units import Work

VISIT = record_type(release="f8", deadline="f8", service="f8", load="f8")  # As in `core.visits`.
TASK = record_type(
    release="f8",
    deadline="f8",  # This and `service` are means over the robot types.
    service="f8",
    load="f8",
    value="f8",  # What steers the search: see `values.compressed` and `loops.prices`.
    prize="f8",  # Its true value, by which plans are ranked.
    saving="f8",  # Its manual cost over all days.
    point="u4",  # Its row of the matrices.
    exit="u4",  # The row that its robot goes on from.
)
ROBOT_TYPE = record_type(
    cost="f8",
    pace="f8",  # Time per unit of distance.
    battery="f8",
    closing="f8",  # When it must be at its end.
    capacity="f8",
    turnaround="f8",
    charging_pace="f8",  # Time at the depot for a unit of time away; inf if it never recharges.
    recharge="f8",
    stride="f8",  # Typical time from one of its tasks to the next, service included.
    gap="f8",  # The travel in that.
    time_price="f8",  # Typical value of a unit of its time.
    load_rate="f8",  # Typical load that it takes on in a unit of time.
    shift="f8",  # How long it can usefully work, given its battery and its tasks' deadlines.
    matrix="u4",
    profile="u4",  # Its row of `Site.visits`.
    depot="u4",
    end="u4",
    symmetric="?",  # Which halves the look-ups of a scan.
    trips="?",  # Its tours are timed by `trips`: there is a shift or a coupling, or time and drain differ.
    pads="?",  # It has chargers on the way.
    hops="u2",  # Its row of `Site.hops` and `Site.near_pads`.
    roams="?",  # Its end is a place other than its depot.
    servable="i4",  # Tasks that it can serve.
    min_count="i8",
    max_count="i8",
    max_trips="i8",
    last_departure="f8",  # Of its first trip: 0 without a shift.
    idling="f8",  # What a unit of standing drains beyond a unit of driving.
    per_charge="f8",  # The most time away for a unit of `full`: see `trips`.
    upkeep="f8",  # This and the next are over all days.
    running_cost="f8",
    least_stop="f8",  # At a charger.
)
SCALES = record_type(
    budget="f8",
    owned_cost="f8",
    mean_value="f8",
    low_value="f8",  # Below `mean_value` only where many tasks are worth next to nothing beside it.
    total_value="f8",
    total_prize="f8",
    tolerance="f8",  # Two plans' prizes that differ by no more are equal.
    mean_cost="f8",
    cost_unit="f8",
    load_price="f8",  # Typical value of a unit of load; 0 unless a capacity limits whole tours.
    time_price="f8",  # The mean of the types'.
    haste="f8",  # How far time limits a tour, from 0 to 1. It is below 1 only where a capacity limits it sooner.
    all_manual="f8",  # The manual cost of all tasks, over all days.
    money="f8",  # In the search for the least cost, what a unit of the values that steer is worth.
    whole_budget="f8",  # And what a fleet may cost, where `budget` is for one move.
    rounding="f8",  # What a pin may be missed by. A checker allows more.
    has_daily_costs="?",
    scans_all="?",  # It takes none of the short cuts for many tasks and for long tours.
    is_selfish="?",  # In this round a task may take a place that is too late for a partner which is not served yet.
    max_robots="i8",
    goal="i8",
    work=("i8", len(Work)),  # How much of each kind has been done.
)
# What a search is after: the most value; serving everything again, with a cheaper fleet; only less time away; or,
# where there are daily costs, the same value for less in all.
MOST_VALUE, COVER, SHORTEN, LEAST_COST = range(4)
SECONDS_PER_ENTRY = 6e-8  # Of the matrices. Only a longer search gains by reordering them and testing their symmetry.


@bundle
class Site(NamedTuple):
    """The matrices' points are the tasks, in an order of their own, then the other nodes. A shift starts at 0."""

    distance: np.ndarray  # [matrix, from, to]
    tasks: np.ndarray  # TASK, by stop: the tasks, then blanks for each robot's two ends
    visits: np.ndarray  # VISIT, [profile, stop]
    types: np.ndarray  # ROBOT_TYPE
    can_serve: np.ndarray  # [type, task]; only the `wanted_tasks`, as serving another just takes time
    neighbours: np.ndarray  # [task, rank]: the task itself, then the servable tasks nearest to it
    servable: np.ndarray  # The tasks that some type can serve.
    scales: np.ndarray  # One SCALES record.
    hops: np.ndarray  # These four are from `extras`, and empty without chargers or couplings.
    near_pads: np.ndarray
    linking: np.ndarray
    links: np.ndarray


class LinkedSite(Site):
    """A site with chargers or couplings. Kernels are compiled apart for it, so that other problems pay nothing."""


@specific_to(LinkedSite, otherwise=False)
@inlined
def has_pads(site: Site) -> bool:
    """Return whether any type has chargers on the way."""
    return len(site.hops) > 0


@specific_to(LinkedSite, otherwise=False)
@inlined
def has_links(site: Site) -> bool:
    """Return whether any tasks are coupled."""
    return len(site.links) > 0


def build_site(problem: Problem, seconds: float | None = None) -> Site:
    """Return the problem's arrays, with neighbour lists and the scales that make the search unit-free.

    For a search of only so many `seconds`, work that would not pay for itself is left out.
    """
    count, prizes = len(problem.tasks), np.array([task.value for task in problem.tasks], dtype=float)
    savings = problem.days * np.array([task.manual_cost or 0.0 for task in problem.tasks], dtype=float)
    able = can_serve(problem) & np.isin(np.arange(count), list(wanted_tasks(problem)))
    servable, useful = np.flatnonzero(able.any(axis=0)).astype(np.uint32), able.any(axis=1)
    distances = np.require(problem.travel.distances, np.float64, ("C", "W"))
    hurried = seconds is not None and seconds < distances.size * SECONDS_PER_ENTRY
    types = _types(problem, distances, able, hurried)

    cheapest = float(types["cost"][useful].min(initial=math.inf))
    affordable = problem.budget / cheapest + 1 if 0 < cheapest < math.inf else math.inf
    max_robots = max(1, int(min(len(servable), affordable, types["max_count"][useful].sum())))
    tasks, visits = _tasks(problem, able, count + 2 * max_robots)
    types["profile"] = np.arange(len(types)) % len(visits)

    scales = np.zeros(1, SCALES)
    tasks["prize"][servable], scales["tolerance"] = summable(prizes[servable])
    tasks["saving"][:count] = summable(savings)[0]
    tasks["value"][servable] = steering_values(prizes[servable], savings[servable])
    scales["all_manual"], scales["has_daily_costs"] = tasks["saving"].sum(), has_daily_costs(problem)
    neighbours = np.zeros((count, max(1, min(NEIGHBOURS, len(servable)))), np.uint32)
    scales["rounding"] = 2e-9 + 2e-15 * closing_time(problem)
    arrays = distances, tasks, visits, types, able, neighbours, servable, scales
    site = (LinkedSite if is_linked(problem) else Site)(*arrays, *charger_tables(problem, types), *link_tables(problem))
    one_way = not hurried and not types["symmetric"].all()
    either_way = bool(one_way or tasks["release"].any() or any(task.to for task in problem.tasks))
    kinds, scratch = types[able.argmax(axis=0)], (np.empty(neighbours.shape[1]), np.full(count, math.inf))
    find_neighbours(distances, tasks, kinds, servable, either_way, hurried, neighbours, *scratch)
    for index in np.flatnonzero(useful).tolist():
        _measure_type(problem, site, index)
    _set_scales(problem, site, max_robots)

    if hurried:
        return site
    distances, rows = localise(distances, count)
    for key in ("point", "exit"):
        tasks[key][:count] = rows[tasks[key][:count]]
    return site._replace(distance=distances, near_pads=site.near_pads.take(rows.argsort(), 1))


def _types(problem: Problem, distances: np.ndarray, able: np.ndarray, hurried: bool) -> np.ndarray:
    kinds, travel, nodes, count = problem.robot_types, problem.travel, nodes_of(problem), len(problem.tasks)
    types = np.zeros(len(kinds), ROBOT_TYPE)
    for key in ("cost", "capacity", "turnaround", "min_count"):
        types[key] = [getattr(kind, key) for kind in kinds]
    for key in ("upkeep", "running_cost"):
        types[key] = [problem.days * getattr(kind, key) for kind in kinds]
    types["battery"], types["idling"] = [usable_battery(k) for k in kinds], [k.idle_drain - 1 for k in kinds]
    types["max_trips"] = [min(kind.max_trips or math.inf, count + 2) if problem.shift else 1 for kind in kinds]
    types["last_departure"] = math.inf if problem.shift else 0.0
    types["max_count"] = [count if kind.max_count is None else min(kind.max_count, count) for kind in kinds]
    closing = closing_time(problem)
    types["battery"], types["capacity"] = loosened(types["battery"], closing), loosened(types["capacity"])
    longest = [closing - problem.shift.start if problem.shift else most_time_away(problem, kind) for kind in kinds]
    types["closing"] = loosened(np.array(longest, dtype=float), closing)
    types["charging_pace"] = paces = np.array([charging_pace(kind) for kind in kinds])
    charges = (paces > 0) & (paces < math.inf)
    types["recharge"][charges] = paces[charges] * types["battery"][charges]
    least_drain = np.clip(1 + types["idling"], 1e-9, 1.0)
    types["per_charge"] = 1 / np.where(paces == math.inf, least_drain, 1 + paces * least_drain)
    types["pace"], types["matrix"] = 1 / np.array(travel.speed_of_type, dtype=float), travel.matrix_of_type
    types["depot"], types["end"] = nodes.depots, nodes.ends
    types["idling"][types["battery"] == math.inf] = 0.0
    types["trips"] = problem.shift is not None or types["idling"].any() or has_couplings(problem)
    types["roams"] = distances[types["matrix"], types["depot"], types["end"]] > 0
    if not hurried and not any(task.to for task in problem.tasks):
        types["symmetric"] = np.array([_is_symmetric(matrix) for matrix in distances])[types["matrix"]]
    types["stride"] = types["shift"] = 1.0
    types["servable"] = able.sum(axis=1)
    return types


def _tasks(problem: Problem, able: np.ndarray, stops: int) -> tuple[np.ndarray, np.ndarray]:
    given, count, wanted = visits_of(problem), len(problem.tasks), able.any(axis=0)
    tasks, visits = np.zeros(stops, TASK), np.zeros((len(given.services), stops), VISIT)
    tasks["deadline"] = visits["deadline"] = math.inf
    columns = {
        "release": given.releases,
        "deadline": loosened(given.deadlines, given.due),
        "service": given.services,
        "load": summable(given.loads * wanted)[0],
    }
    for key, column in columns.items():
        visits[key][:, :count] = column
        by_type = visits[key][:, :count]
        tasks[key][:count] = by_type[0] if len(visits) == 1 else np.where(able, by_type, 0.0).sum(axis=0)
        tasks[key][:count] /= 1 if len(visits) == 1 else np.maximum(1, able.sum(axis=0))
    tasks["point"][:count], tasks["exit"][:count] = np.arange(count), nodes_of(problem).exits
    return tasks, visits


def _measure_type(problem: Problem, site: Site, index: int) -> None:
    """Estimate a type's time per task, from the gaps between a sample of its tasks, and how long it can work."""
    kind, tasks = site.types[index], np.flatnonzero(site.can_serve[index])
    visits, distance = site.visits[kind.profile, tasks], site.distance[kind.matrix]
    sample = np.arange(0, len(tasks), 1 + len(tasks) // 64)
    gaps = distance[np.ix_(site.tasks["exit"][tasks[sample]], np.append(tasks, kind.depot))]
    gaps[np.arange(len(sample)), sample] = math.inf
    gaps[gaps == 0] = math.inf
    gaps.partition(1, axis=1)
    nearest = gaps[:, :2][np.isfinite(gaps[:, :2])]
    # The cap keeps one huge stand-in for "unreachable" from setting the scale.
    gap = float(np.minimum(nearest, 5 * np.median(nearest)).mean()) if len(nearest) else 0.0
    kind.gap = gap * kind.pace
    kind.stride = float(gap * kind.pace + visits["service"].mean()) or 1.0
    kind.load_rate = visits["load"].mean() / kind.stride

    there_and_back = 2 * distance[kind.depot, tasks].max() * kind.pace
    enough = there_and_back + kind.stride * kind.servable + site.tasks["release"].max()
    most = loosened(most_time_away(problem, problem.robot_types[index]))
    most, haste = min(most, np.quantile(visits["deadline"], 0.9, method="higher")), 1.0
    if kind.load_rate > 0 and kind.capacity < math.inf and problem.shift is None:
        enough = min(enough, there_and_back / 2 + kind.capacity / kind.load_rate)
        haste = min(1.0, 2 * enough / max(most, kind.stride))
    kind.shift = max(kind.stride, min(most, enough))
    site.scales[0].haste = max(site.scales[0].haste, haste)


def _set_scales(problem: Problem, site: Site, max_robots: int) -> None:
    scales, types, wanted = site.scales[0], site.types, site.tasks[site.servable]
    useful = types["servable"] > 0
    scales.owned_cost, scales.max_robots = owned_cost(problem), max_robots
    scales.budget = whole_budget(problem)
    scales.total_value, scales.total_prize = wanted["value"].sum(), wanted["prize"].sum()
    scales.mean_value = scales.low_value = scales.total_value / len(wanted) if len(wanted) else 1.0
    if len(wanted):
        scales.low_value = min(scales.mean_value, 10 * np.quantile(wanted["value"], 0.1, method="lower"))
    scales.mean_cost = float(types["cost"][useful].sum()) / max(1, useful.sum()) or 1.0
    # The paper's discount of 1 / cost would be a bonus for costs below 1.
    scales.cost_unit = float(types["cost"][types["cost"] > 0].min(initial=1.0))
    types["time_price"] = scales.mean_value / types["stride"]
    scales.time_price = types["time_price"][useful].sum() / max(1, useful.sum())
    if problem.shift is None and (types["capacity"][useful] < wanted["load"].sum()).any():
        scales.load_price = scales.mean_value / wanted["load"].mean()


def whole_budget(problem: Problem) -> float:
    """Return the problem's budget or, where it has none, one that buys the dearest robot for every task."""
    if problem.budget < math.inf:
        return float(loosened(problem.budget))
    return 2 * owned_cost(problem) + (len(problem.tasks) + 1) * max(kind.cost for kind in problem.robot_types)


@kernel
def _is_symmetric(matrix: np.ndarray) -> bool:
    for first in range(0, len(matrix), 32):  # In strips, since walking whole columns would miss the cache.
        for row in range(first, len(matrix)):
            for column in range(first, min(first + 32, row)):
                if matrix[row, column] != matrix[column, row]:
                    return False
    return True
