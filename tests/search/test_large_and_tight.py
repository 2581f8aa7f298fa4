"""What the fast search does differently with very many tasks, and with a budget that only just suffices."""

import numpy as np
import pytest

import fleetlns
from fleetlns import Point, Problem, RobotType, Task
from fleetlns.core.assembly import plan_of
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move, Purchase
from fleetlns.search.parameters import FastParameters
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.search.tours.site import COVER, MOST_VALUE, build_site


@pytest.mark.parametrize("seed", range(3))
def test_guessing_a_radius_finds_the_true_nearest_tasks_in_clusters_and_on_top_of_each_other(seed):
    rng = np.random.default_rng(seed)
    points = (rng.uniform(0, 100, (6, 2))[rng.integers(6, size=300)] + rng.standard_cauchy((300, 2))).round()
    tasks = tuple(Task(str(index), Point(*point)) for index, point in enumerate(points.tolist()))
    neighbours = build_site(Problem(1, Point(0, 0), (RobotType("a", 1),), tasks)).neighbours
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    found = np.take_along_axis(distances, neighbours.astype(int), axis=1)
    assert found == pytest.approx(np.sort(distances, axis=1)[:, : neighbours.shape[1]])


@pytest.mark.parametrize("family", ["transport", "deliveries", "mix"])
def test_a_tour_that_is_grown_from_a_sample_of_the_tasks_is_feasible_and_long(family):
    problem = generate(family, 600, 0).with_budget(None)
    search = FleetSearch(problem, parameters=FastParameters(beam=0))
    robot_type = int(search.site.types["servable"].argmax())
    assert search.site.types["servable"][robot_type] > 200
    search.step(Move(Mode.ROBOTS, (), (Purchase(robot_type),)))
    kind = search.site.types[robot_type]
    assert fleetlns.check(problem, plan_of(problem, search.tours)) == search.value
    assert search.plans.current.robots["busy"][0] > 0.5 * kind["shift"]


@pytest.mark.parametrize(("battery", "goal"), [(39.5, COVER), (20.5, MOST_VALUE)])
def test_a_search_that_stalls_weighs_the_missing_tasks_only_if_they_are_few(battery, goal):
    tasks = tuple(Task(str(index), Point(0, 0), service=1) for index in range(40))
    search = FleetSearch(Problem(1, Point(0, 0), (RobotType("a", 1, battery=battery),), tasks))
    buy_first_fleet(search)
    goals = []
    for step in range(40):
        search.progress = step / 40
        search.adapt()
        search.step(Move(Mode.TASKS))
        goals.append(search.site.scales["goal"][0])
    assert (goals[4], goals[-1], search.best_score[0]) == (MOST_VALUE, goal, int(battery))


def test_rounds_follow_the_tasks_that_have_moved_beyond_a_moves_anchor():
    problem, spreads = generate("mix", 400, 0), []
    for share in (0.0, 0.9):
        search = FleetSearch(problem, parameters=FastParameters(recent_share=share, rounds=400, hot=3, cold=3))
        buy_first_fleet(search)
        search.step(Move(Mode.TASKS))
        before = search.plans.current.stops["previous"][:400].copy()
        search.step(Move(Mode.TASKS, anchor=0))
        spreads.append(np.count_nonzero(before != search.plans.current.stops["previous"][:400]))
    assert spreads[1] > spreads[0]
