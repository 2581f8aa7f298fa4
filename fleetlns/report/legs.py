"""Where a plan's robots go: each leg with its purpose and its path, and the depots and ends that they use."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from fleetlns.core.nodes import nodes_of
from fleetlns.core.problem import Point, Problem
from fleetlns.report.summary import Stop, Summary, TourSummary

Purpose = Literal["driving", "carrying", "returning"]


class Leg(NamedTuple):
    """The way between two nodes. A robot is "returning" when it goes to its depot between two trips.

    That may take several legs, by way of chargers.
    """

    trip: int
    purpose: Purpose
    origin: int
    destination: int


class Home(NamedTuple):
    """A depot or an end. `robot_types` is empty when all types have it."""

    kind: Literal["depot", "end"]
    node: int
    robot_types: tuple[str, ...]

    @property
    def label(self) -> str:
        return f"{self.kind} of {', '.join(self.robot_types)}" if self.robot_types else self.kind


def legs_of(tour: TourSummary) -> Iterator[Leg]:
    """Yield the legs of a tour in driving order."""
    pairs = pairwise(tour.nodes)
    for number, trip in enumerate(tour.trips, 1):
        homeward: Purpose = "returning" if number < len(tour.trips) else "driving"
        for visit in trip.visits:
            is_outward = isinstance(visit, Stop) or visit.after < len(trip.stops)
            yield Leg(number, "driving" if is_outward else homeward, *next(pairs))
            if isinstance(visit, Stop) and visit.task.to:
                yield Leg(number, "carrying", *next(pairs))
        if last := next(pairs, None):  # An open end has no leg.
            yield Leg(number, homeward, *last)


def leg_paths(problem: Problem, tour: TourSummary) -> list[list[Point]]:
    """Return the real path of each leg of a tour, in the problem's coordinates."""
    return [problem.travel.path(tour.type_index, origin, destination) for origin, destination in pairwise(tour.nodes)]


def homes_of(summary: Summary) -> list[Home]:
    """Return the depots, then the ends elsewhere, of the types that the plan buys; of all types if it buys none."""
    problem, nodes = summary.problem, nodes_of(summary.problem)
    bought = sorted({tour.type_index for tour in summary.tours}) or list(range(len(problem.robot_types)))
    at = nodes.positions
    ends = [None if at[end] == at[depot] else end for depot, end in zip(nodes.depots, nodes.ends, strict=True)]

    def named(kind: Literal["depot", "end"], of_type: list[int | None]) -> Iterator[Home]:
        for node in dict.fromkeys(of_type[number] for number in bought):
            if node is not None and node != nodes.anywhere:
                users = tuple(problem.robot_types[number].name for number in bought if of_type[number] == node)
                yield Home(kind, node, users if len(set(of_type)) > 1 else ())

    return [*named("depot", list(nodes.depots)), *named("end", ends)]
