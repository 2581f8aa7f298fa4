"""A new robot's first tour, by beam search over the unserved tasks.

Paths grow a task at a time. Of those that have the same length and end at the same task only the best goes on, and of
the rest only the most promising. Cheapest insertion cannot look ahead, so its tours need much more polishing.
"""

import math

import numpy as np

from fleetlns._numba.jit import inlined, inner
from fleetlns.search.tours.linked import NONE, Tours, attach
from fleetlns.search.tours.records import Record
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.sorties import service_start
from fleetlns.search.tours.work_units import Work, charge
from fleetlns.search.tours.workspace import MOST_LABELS, SEEN_WORDS, SUCCESSORS, Workspace

LOAD_SHARE = 0.5  # Of a load's typical value, which a path is charged for taking it on.


@inlined
def _survey(site: Site, tours: Tours, work: Workspace, after: int, via: int) -> int:
    """Find the tasks that fit into an empty tour, and start a path at each. Return how many paths that is."""
    here = tours.stops[after]
    there, driver = tours.stops[here.next], tours.robots[here.robot]
    kind, count = site.types[driver.type], 0
    distance, visits = site.distance[kind.matrix], site.visits[kind.profile]
    for task in range(len(site.neighbours)):  # Not just the servable: a thread's part has neighbours outside it.
        place, stop, visit = work.places[task], tours.stops[task], visits[task]
        place.bit = NONE
        if stop.robot != NONE or not site.can_serve[driver.type, task] or visit.load > kind.capacity:
            continue
        place.way[0] = place.way[1] = distance[stop.exit, there.point] * kind.pace
        place.leave[0] = place.leave[1] = there.latest - place.way[1]
        if via != NONE and task != via:
            to_via = distance[stop.exit, tours.stops[via].point] * kind.pace
            place.way[0] = to_via + visits[via].service + distance[tours.stops[via].exit, there.point] * kind.pace
            place.leave[0] = min(there.latest - place.way[0], visits[via].deadline - to_via)
        start = service_start(here.departure + distance[here.exit, stop.point] * kind.pace, visit)
        if start <= visit.deadline and start + visit.service <= place.leave[1] and start < math.inf:
            place.bit, place.count, place.label[0], place.label[1] = count % (64 * SEEN_WORDS), NONE, NONE, NONE
            label = work.labels[count]
            label.task, label.parent, label.passed = task, NONE, via == NONE or task == via
            label.clock, label.load = start + visit.service, visit.load
            label.value = site.tasks[task].value
            if label.clock > place.leave[label.passed]:  # The task can only come after `via`.
                label.value = -math.inf
            count += 1
    return count


@inlined
def _keep_promising(work: Workspace, first: int, count: int, width: int) -> int:
    """Keep about `width` of the labels from `first` on, by their scores, and return where they end."""
    labels, low, high = work.labels, math.inf, -math.inf
    for index in range(first, count):
        score = work.keys[index - first]
        low, high = min(low, score) if score > -math.inf else low, max(high, score)
    for _ in range(6 if count - first > width else 0):
        middle, above = (low + high) / 2, 0
        for index in range(count - first):
            above += work.keys[index] >= middle
        low, high = (middle, high) if above > width else (low, middle)
    end, least = first, high if count - first > width else low
    for index in range(first, count):
        work.places[labels[index].task].label[labels[index].passed] = NONE
        if work.keys[index - first] >= least and end - first < 2 * width:
            labels[end] = labels[index]
            end += 1
    return end


@inlined
def _list_successors(site: Site, tours: Tours, work: Workspace, kind: Record, task: int, via: int) -> None:
    """Note the nearest tasks that fit into the tour, and the times to them. `via` is always one."""
    place, count = work.places[task], int(via != NONE)
    place.successors[0] = max(via, 0)
    for other in site.neighbours[task, 1:]:
        place.successors[count] = other
        count += (work.places[other].bit != NONE) & (other != via)
        if count == SUCCESSORS:
            break
    place.count = count
    for index in range(count):
        there = tours.stops[place.successors[index]].point
        place.legs[index] = site.distance[kind.matrix, tours.stops[task].exit, there] * kind.pace


@inlined
def _mask(bit: int) -> np.int64:
    return np.int64(1) << np.int64(bit & 63)


@inlined
def _extend(site: Site, work: Workspace, kind: Record, parent: int, via: int, rate: float, count: int) -> int:
    """Add a label for each task that can follow a path, or improve the one that is there. Return the new count."""
    labels, label = work.labels, work.labels[parent]
    place = work.places[label.task]
    for word in range(SEEN_WORDS):
        label.seen[word] = labels[label.parent].seen[word] if label.parent != NONE else 0
    label.seen[place.bit >> 6] |= _mask(place.bit)
    for index in range(place.count):
        task = place.successors[index]
        there, visit = work.places[task], site.visits[kind.profile, task]
        start, load = service_start(label.clock + place.legs[index], visit), label.load + visit.load
        clock, passed = start + visit.service, label.passed | (task == via)
        fresh = (label.seen[there.bit >> 6] & _mask(there.bit) == 0) & (clock < math.inf)
        if (start <= visit.deadline) & (clock <= there.leave[passed]) & (load <= kind.capacity) & fresh:
            value, slot = label.value + site.tasks[task].value, there.label[passed]
            if slot == NONE:
                slot = there.label[passed] = count
                count += 1
            elif value - labels[slot].value <= rate * (clock - labels[slot].clock):
                continue
            new = labels[slot]
            new.task, new.parent, new.passed, new.clock, new.load, new.value = task, parent, passed, clock, load, value
    return count


@inner
def plan_tour(site: Site, tours: Tours, work: Workspace, robot: int, via: int, width: int) -> bool:
    """Give a robot without tasks the best single trip found, through the task `via` unless that is NONE.

    Return whether there was one. The tour's cached times go stale.
    """
    after = tours.robots[robot].head
    here, labels = tours.stops[after], work.labels
    kind, scales = site.types[tours.robots[here.robot].type], site.scales[0]
    first, count, best = 0, _survey(site, tours, work, after, via), NONE
    if via != NONE and work.places[via].bit == NONE:
        return False
    # What a unit of time earns is first guessed, and then read off the leading path.
    rate, horizon = 0.6 * kind.time_price, min(tours.stops[here.next].latest, here.departure + 1.5 * kind.shift)
    width = min(width, MOST_LABELS // 200)
    while first < count < len(labels) - 2 * width * SUCCESSORS:
        leader = first
        for index in range(first, count):
            label = labels[index]
            way = work.places[label.task].way[label.passed]
            spare = math.sqrt(max(max(horizon - label.clock, 0.0) ** 2 - way**2, 0.0))  # Time left for tasks.
            work.keys[index - first] = label.value + rate * spare - LOAD_SHARE * scales.load_price * label.load
            leader = index if work.keys[index - first] > work.keys[leader - first] else leader
        next_rate = (labels[leader].value + 3 * scales.mean_value) / (
            labels[leader].clock - here.departure + 5 * kind.stride
        )
        end = count = _keep_promising(work, first, count, width)
        charge(site, Work.LABEL.value, end - first)
        for index in range(first, end):
            if labels[index].passed and (best == NONE or labels[index].value > labels[best].value):
                best = index
            if work.places[labels[index].task].count == NONE:
                _list_successors(site, tours, work, kind, labels[index].task, via)
            count = _extend(site, work, kind, index, via, rate, count)
        first, rate = end, next_rate
    found = best != NONE
    while best != NONE:
        attach(site, tours, after, labels[best].task, False)
        best = labels[best].parent
    return found
