"""The links between a plan's tasks: `after` and `together`, with their robots and times."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from fleetlns.core.couplings import couplings_of, has_couplings
from fleetlns.core.problem import Problem, Task
from fleetlns.report.robot_day import Stop, TourSummary

_MOST_DRAWN = 2000


class Link(NamedTuple):
    """The `second` task comes after the `first`, or starts together with it. `robots` are their places in the plan."""

    kind: Literal["after", "together"]
    first: Stop
    second: Stop
    robots: tuple[int, int]

    @property
    def times(self) -> tuple[float, float]:
        """The two moments that it ties."""
        return self.first.leaves if self.kind == "after" else self.first.start, self.second.start

    @property
    def spare(self) -> float:
        """How much later the first task could be without holding up the second."""
        return max(0.0, self.times[1] - self.times[0])

    @property
    def is_tight(self) -> bool:
        return math.isclose(*self.times, abs_tol=1e-5)

    @property
    def style(self) -> str:
        """How timelines draw it: as its kind, or "tight" if it is an `after` that at once delays another robot."""
        return "tight" if self.kind == "after" and self.is_tight and self.robots[0] != self.robots[1] else self.kind

    @property
    def curve(self) -> list[tuple[float, float]]:
        """The control points of its line on a timeline, as (time, row). On one robot's row it is an arch."""
        (begin, end), (first, second) = self.times, self.robots
        between = first - 0.5 if first == second else (first + second) / 2
        return [(begin, first), (begin, between), (end, between), (end, second)]


def links_of(problem: Problem, tours: Sequence[TourSummary]) -> list[Link]:
    """Return the links among the tasks served. Those that start together form one chain, in the order of the robots."""
    if not has_couplings(problem):
        return []
    couplings, links = couplings_of(problem), []
    stops = {stop.node: stop for tour in tours for stop in tour.stops}
    robots = {stop.node: robot for robot, tour in enumerate(tours) for stop in tour.stops}

    def link(kind: Literal["after", "together"], first: int, second: int) -> Link:
        return Link(kind, stops[first], stops[second], (robots[first], robots[second]))

    for task in stops:
        links += [link("after", other, task) for other in couplings.predecessors[task] if other in stops]
        if couplings.groups[task][:1] == (task,):
            members = sorted(stops.keys() & couplings.groups[task], key=lambda member: (robots[member], member))
            links += [link("together", *pair) for pair in pairwise(members)]
    return links


def worth_drawing(links: Sequence[Link]) -> Sequence[Link]:
    """Return all links, or of very many those with the least time to spare."""
    return links if len(links) <= _MOST_DRAWN else heapq.nsmallest(_MOST_DRAWN, links, key=lambda link: link.spare)


def faintness(links: Sequence[Link]) -> float:
    """Return the opacity of the links that have time to spare: the more they are, the fainter."""
    return round(min(0.8, max(0.08, 4 / math.sqrt(sum(link.style == "after" for link in links) or 1))), 2)


def links_in_words(task: Task, partners: Sequence[str]) -> str:
    """Return, for example, "after a, b; together with c"."""
    named = (("after", task.after), ("together with", partners))
    return "; ".join(f"{words} {', '.join(ids)}" for words, ids in named if ids)


def slacks(tours: Sequence[TourSummary], links: Sequence[Link]) -> dict[int, float]:
    """Return, by task, how much later it could be without making itself late, or any task that waits for it."""
    slack = {stop.node: stop.slack for tour in tours for stop in tour.stops}
    waits_for = defaultdict[int, list[tuple[int, float]]](list)
    for link in links:
        waits_for[link.second.node].append((link.first.node, link.spare))
        if link.kind == "together":
            waits_for[link.first.node].append((link.second.node, 0.0))
    queue = sorted((slack[task], task) for task in waits_for)
    while queue:  # Dijkstra's algorithm, against the direction in which a delay spreads.
        least, task = heapq.heappop(queue)
        for other, spare in waits_for[task] if least == slack[task] else ():
            if least + spare < slack[other]:
                slack[other] = least + spare
                heapq.heappush(queue, (slack[other], other))
    return slack
