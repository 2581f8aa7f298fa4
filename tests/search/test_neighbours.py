"""Which tasks the search takes to be near each other."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fleetlns import Point, Problem, RobotType, Task
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch


def test_with_one_way_travel_a_task_is_near_those_that_lead_to_it():
    ahead = (np.arange(9) - np.arange(9)[:, None]) % 9  # The depot and eight tasks, on a one-way ring.
    kinds = (RobotType("cart", 1, frozenset(), battery=100, travel_times=ahead.astype(float)),)
    tasks = tuple(Task(f"t{n}", Point(n, 0), frozenset()) for n in range(1, 9))
    neighbours = FleetSearch(Problem(5, Point(0, 0), kinds, tasks)).neighbours
    assert set(neighbours[4, :2]) == {3, 5} and set(neighbours[4, 2:4]) == {2, 6}


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_on_partly_one_way_streets_are_ordered_by_the_shorter_way(seed):
    problem = generate("streets", 70, seed)
    site = FleetSearch(replace(problem, tasks=tuple(replace(task, deadline=math.inf) for task in problem.tasks))).site
    points = site.tasks["point"]
    for task in site.servable:
        distance = site.distance[site.types["matrix"][site.can_serve[:, task].argmax()]]
        listed = points[site.neighbours[task]]
        ways = np.minimum(distance[points[task], listed], distance[listed, points[task]])
        assert np.diff(ways).min() >= -1e-9
