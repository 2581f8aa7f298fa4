"""The search's state as a graph. Features are ratios of times, values and costs, so any site and unit look alike.

Nodes come in this order: the tasks, the depot, the robot types, the robots. A node's first four features say which
kind it is. `nodes` names the rest; changing one needs a new feature version.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import inlined, kernel
from fleetlns.envs.nodes import DepotNode, RobotNode, Setbacks, TaskNode, TypeNode
from fleetlns.envs.plan_links import EDGE_FEATURES, PLAN_RELATIONS, link_plan, most_links
from fleetlns.search import Search
from fleetlns.search.selectors.choices import earning, money_left, time_to_neighbour, write_features
from fleetlns.search.tours.fleet import can_buy
from fleetlns.search.tours.linked import NONE, Tours, saving, travel_time
from fleetlns.search.tours.schedule import duration
from fleetlns.search.tours.site import Site

NODE_KINDS = 4
TASK, DEPOT, TYPE, ROBOT = range(NODE_KINDS)
NODE_FEATURES = 16
NEAREST = 6
RELATIONS = 2
# NEAR: to a task from its neighbours, to a robot or type from its tasks, to the depot from the robots.
# OWNER: to a task from its robot (or the depot), to a robot from its type, to a type from the depot, and back.
NEAR, OWNER = range(RELATIONS)


class Columns(NamedTuple):
    """How many features a node has, and a link. In version 1 a link has only its relation, one-hot."""

    nodes: int
    edges: int


COLUMNS = {1: Columns(NODE_FEATURES, RELATIONS), 2: Columns(NODE_FEATURES + len(Setbacks._fields), EDGE_FEATURES)}


class Graph(NamedTuple):
    """Messages flow along each link from its first node to its second."""

    nodes: np.ndarray  # float32 [node, feature]
    relations: np.ndarray  # [link]; in feature version 2, float32 [link, feature], starting with the relation one-hot
    links: np.ndarray  # [link, (from, to)]


def relation_of(relations: np.ndarray) -> np.ndarray:
    """Return each link's relation as a number, in either feature version."""
    return relations if relations.ndim == 1 else relations[:, :PLAN_RELATIONS].argmax(axis=1)


def observe(search: Search, feature_version: int = 1) -> Graph:
    """Return the graph of a search's current plan."""
    site, tours = search.site, search.plans.current
    tasks, types, robots = len(site.neighbours), len(site.types), search.robots
    nodes = np.zeros((tasks + 1 + types + robots, COLUMNS[feature_version].nodes), np.float32)
    search.call(_describe, site, tours, search.work.setbacks, float(search.progress), nodes)
    if feature_version == 1:
        links = np.empty((tasks * (NEAREST + 2) + int(site.types["servable"].sum()) + 2 * (types + robots), 3), "i4")
        links = links[: search.call(_link_neighbours, site, tours, links)]
        return Graph(nodes, links[:, 2], links[:, :2])
    room = most_links(tasks, types, robots)
    links, edges = np.empty((room, 2), np.int32), np.zeros((room, EDGE_FEATURES), np.float32)
    count = search.call(link_plan, site, tours, links, edges)
    return Graph(nodes, edges[:count], links[:count])


@inlined
def way_out(site: Site, robot_type: int, task: int) -> float:
    """Return a type's time from its own depot to a task."""
    return travel_time(site, robot_type, site.types[robot_type].depot, site.tasks[task].point)


@inlined
def _describe_task(site: Site, tours: Tours, task: int, row: np.ndarray) -> None:
    wanted, stop, scales = site.tasks[task], tours.stops[task], site.scales[0]
    able, cheapest, best, least = 0, math.inf, NONE, math.inf
    for robot_type in range(len(site.types)):
        if site.can_serve[robot_type, task]:
            able += 1
            cheapest = min(cheapest, site.types[robot_type].cost)
            remoteness = way_out(site, robot_type, task) / site.types[robot_type].shift
            if remoteness < least:
                best, least = robot_type, remoteness
    if best == NONE:
        return
    saved, slack, served = 0.0, 0.0, stop.robot != NONE
    if served:
        best, saved = int(tours.robots[stop.robot].type), saving(site, tours, task)
        slack = stop.latest + site.visits[site.types[best].profile, task].service - stop.departure
    kind = site.types[best]
    visit = site.visits[kind.profile, task]
    spacing = time_to_neighbour(site, best, task, NEAREST)
    values = TaskNode(
        served=1.0 if served else -1.0,
        value=wanted.value / scales.mean_value,
        remoteness=2.0 * least,
        deadline=min(visit.deadline / kind.shift, 2.0),
        release=visit.release / kind.shift,
        service=visit.service / kind.stride,
        able_types=able / len(site.types),
        cheapest_type=cheapest / scales.mean_cost,
        spacing=math.log1p(spacing / kind.stride),
        saving=saved / kind.stride,
        slack=math.log1p(max(slack, 0.0) / kind.stride),
        departure=served * stop.departure / kind.shift,
    )
    write_features(row, NODE_KINDS, values)


@inlined
def _describe_type(site: Site, tours: Tours, robot_type: int, row: np.ndarray) -> None:
    kind, scales = site.types[robot_type], site.scales[0]
    able = free = remoteness = earnings = 0.0
    for task in site.servable:
        if site.can_serve[robot_type, task]:
            able += site.tasks[task].value
            free += site.tasks[task].value * (tours.stops[task].robot == NONE)
            remoteness += way_out(site, robot_type, task) / kind.shift
    for robot in range(tours.totals[0].robots):
        if tours.robots[robot].type == robot_type:
            earnings += earning(site, tours, tours.robots[robot].value, kind.cost)
    strides = min(kind.shift / kind.stride, kind.servable)
    values = TypeNode(
        cost=kind.cost / scales.mean_cost,
        budget_share=kind.cost / scales.budget,
        strides=math.log1p(strides) / 2,
        expected_earning=math.log(earning(site, tours, strides * scales.mean_value, kind.cost) + 0.05),
        servable_value=2.0 * able / scales.total_value,
        unserved_value=4.0 * free / scales.total_value,
        unserved_share=free / able,
        remoteness=3.0 * remoteness / kind.servable,
        battery=min(kind.battery / kind.shift, 2.0),
        fleet_share=2.0 * tours.owned[robot_type] / tours.totals[0].robots,
        earning=earnings / tours.owned[robot_type],
        affordable=1.0 * can_buy(site, tours, robot_type),
    )
    write_features(row, NODE_KINDS, values)


@inlined
def _describe_robot(site: Site, tours: Tours, robot: int, row: np.ndarray) -> None:
    driver, totals = tours.robots[robot], tours.totals[0]
    kind = site.types[driver.type]
    values = RobotNode(
        cost=kind.cost / site.scales[0].mean_cost,
        earning=earning(site, tours, driver.value, kind.cost),
        value=driver.value * totals.robots / totals.value,
        fullness=driver.length * kind.stride / kind.shift,
        busy=driver.busy / kind.shift,
        battery_use=duration(tours, robot) / kind.battery,
    )
    write_features(row, NODE_KINDS, values)


@inlined
def _link(links: np.ndarray, count: int, source: int, target: int, relation: int) -> int:
    links[count, 0], links[count, 1], links[count, 2] = source, target, relation
    return count + 1


@kernel
def _describe(site: Site, tours: Tours, setbacks: np.ndarray, progress: float, nodes: np.ndarray) -> None:
    """Write the nodes."""
    depot, totals, scales = len(site.neighbours), tours.totals[0], site.scales[0]
    first_type, first_robot = depot + 1, depot + 1 + len(site.types)
    for task in range(depot):
        nodes[task, TASK] = 1.0
        _describe_task(site, tours, task, nodes[task])
        if nodes.shape[1] > NODE_FEATURES:
            tried = Setbacks(removals=math.log1p(setbacks[task, 0]), sales=math.log1p(setbacks[task, 1]))
            write_features(nodes[task], NODE_FEATURES, tried)
    nodes[depot, DEPOT] = 1.0
    size, fleet = math.log1p(len(site.servable)) / 4, math.log1p(totals.robots) / 2
    values = DepotNode(progress, totals.value / scales.total_value, money_left(site, tours), size, fleet)
    write_features(nodes[depot], NODE_KINDS, values)
    for robot_type in range(len(site.types)):
        nodes[first_type + robot_type, TYPE] = 1.0
        _describe_type(site, tours, robot_type, nodes[first_type + robot_type])
    for robot in range(totals.robots):
        nodes[first_robot + robot, ROBOT] = 1.0
        _describe_robot(site, tours, robot, nodes[first_robot + robot])


@kernel
def _link_neighbours(site: Site, tours: Tours, links: np.ndarray) -> int:
    """Write the links of feature version 1, and return their number."""
    depot, count = len(site.neighbours), 0
    first_type, first_robot = depot + 1, depot + 1 + len(site.types)
    for task in range(depot):
        for other in site.neighbours[task, 1 : NEAREST + 1]:
            count = _link(links, count, int(other), task, NEAR)
        robot = tours.stops[task].robot
        count = _link(links, count, depot if robot == NONE else first_robot + robot, task, OWNER)
        if robot != NONE:
            count = _link(links, count, task, first_robot + robot, NEAR)
    for robot_type in range(len(site.types)):
        count = _link(links, count, depot, first_type + robot_type, OWNER)
        count = _link(links, count, first_type + robot_type, depot, OWNER)
        for task in site.servable:
            if site.can_serve[robot_type, task]:
                count = _link(links, count, int(task), first_type + robot_type, NEAR)
    for robot in range(tours.totals[0].robots):
        count = _link(links, count, first_type + tours.robots[robot].type, first_robot + robot, OWNER)
        count = _link(links, count, first_robot + robot, depot, NEAR)
    return count
