"""The links of feature version 2. They follow the plan: along each tour, and to where else a task could go."""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner, kernel
from fleetlns.envs.nodes import Edge
from fleetlns.search.selectors.choices import write_features
from fleetlns.search.tours.linked import NONE, Tours, travel_time
from fleetlns.search.tours.schedule import by_way_of
from fleetlns.search.tours.site import Site

PLAN_RELATIONS = 6
BEFORE, AFTER, UNSERVED, RIVAL, HOST, FLEET = range(PLAN_RELATIONS)  # docs/environments.md explains each.
EDGE_FEATURES = PLAN_RELATIONS + len(Edge._fields)
HOSTS, SCANNED = 3, 14  # A task is linked to at most so many tasks of other tours, among so many of its neighbours.


def most_links(tasks: int, types: int, robots: int) -> int:
    """Return how many links a plan can have."""
    return tasks * (3 + 2 * HOSTS) + 2 * (types + robots)


@inlined
def _squashed(amount: float) -> float:
    """Map any amount to between -3 and 3."""
    return math.copysign(3.0 - 6.0 / (2.0 + abs(amount)), amount)


@inner
def _insertion(site: Site, tours: Tours, task: int, host: int) -> Edge:
    """Describe serving a task just before or after one of another tour, and in its place. Charge is left out."""
    there = tours.stops[host]
    driver, before, after = tours.robots[there.robot], int(there.previous), int(there.next)
    kind, leg_in = site.types[driver.type], tours.stops[before].leg
    visit, replaced = site.visits[kind.profile, task], site.visits[kind.profile, host]
    ahead, slack_ahead = by_way_of(site, tours, before, task, host)
    behind, slack_behind = by_way_of(site, tours, host, task, after)
    instead, slack_instead = by_way_of(site, tours, before, task, after)
    slack, room = max(slack_ahead, slack_behind), math.inf if kind.trips else kind.capacity - driver.load
    return Edge(
        travel=_squashed(travel_time(site, driver.type, there.exit, tours.stops[task].point) / kind.stride),
        detour=_squashed(min(ahead - leg_in, behind - there.leg) / kind.stride),
        slack=_squashed(slack / kind.stride),
        fits=1.0 * (slack >= 0 and visit.load <= room),
        swap_detour=_squashed((instead - leg_in - replaced.service - there.leg) / kind.stride),
        swap_fits=1.0 * (slack_instead >= 0 and visit.load - replaced.load <= room),
        swap_gain=_squashed((site.tasks[task].value - site.tasks[host].value) / site.scales[0].mean_value),
    )


@inlined
def _link(links: np.ndarray, edges: np.ndarray, count: int, source: int, target: int, relation: int) -> int:
    links[count, 0], links[count, 1], edges[count, relation] = source, target, 1.0
    return count + 1


@kernel
def link_plan(site: Site, tours: Tours, links: np.ndarray, edges: np.ndarray) -> int:
    """Write the links and, on zeros, their features. Return their number."""
    depot, count = len(site.neighbours), 0
    first_type, first_robot = depot + 1, depot + 1 + len(site.types)
    for each in site.servable:
        task, stop, hosts = int(each), tours.stops[each], 0
        if stop.robot != NONE:
            stride = site.types[tours.robots[stop.robot].type].stride
            for relation, other, leg in (
                (BEFORE, np.int64(stop.previous), tours.stops[stop.previous].leg),
                (AFTER, np.int64(stop.next), stop.leg),
            ):
                write_features(edges[count], PLAN_RELATIONS, (_squashed(leg / stride),))
                count = _link(links, edges, count, min(int(other), depot), task, relation)
            count = _link(links, edges, count, first_robot + stop.robot, task, FLEET)
        for near in site.neighbours[task, 1 : SCANNED + 1]:
            host, robot = int(near), tours.stops[near].robot
            if (robot == NONE) | (robot == stop.robot) or not site.can_serve[tours.robots[robot].type, task]:
                continue
            edge = _insertion(site, tours, task, host)
            write_features(edges[count], PLAN_RELATIONS, edge)
            write_features(edges[count + 1], PLAN_RELATIONS, edge)
            if stop.robot == NONE:
                count = _link(links, edges, count, task, host, UNSERVED)
                count = _link(links, edges, count, task, first_robot + robot, UNSERVED)
            else:
                count = _link(links, edges, count, task, host, RIVAL)
                count = _link(links, edges, count, host, task, HOST)
            hosts += 1
            if hosts == HOSTS:
                break
    for robot_type in range(len(site.types)):
        count = _link(links, edges, count, depot, first_type + robot_type, FLEET)
        count = _link(links, edges, count, first_type + robot_type, depot, FLEET)
    for robot in range(tours.totals[0].robots):
        count = _link(links, edges, count, first_type + tours.robots[robot].type, first_robot + robot, FLEET)
        count = _link(links, edges, count, first_robot + robot, depot, FLEET)
    return count
