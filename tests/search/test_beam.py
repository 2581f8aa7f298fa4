"""The beam search that plans a new robot's tour."""

from dataclasses import replace

import numpy as np
import pytest
from tiny_problems import tiny_problem

import fleetlns
from fleetlns import Point, Problem, RobotType, Task
from fleetlns.core.assembly import plan_of
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move, Purchase
from fleetlns.search.parameters import FastParameters


def first_tour(problem, beam, robot_type=0, anchor=None):
    search = FleetSearch(problem, parameters=FastParameters(beam=beam))
    search.step(Move(Mode.ROBOTS, (), (Purchase(robot_type, anchor),)))
    assert search.rounds == 0
    fleetlns.check(problem, plan_of(problem, search.tours))
    return search


def test_it_goes_past_a_near_task_to_reach_a_cluster():
    tasks = (Task("near", Point(-4, 0)), *(Task(f"far{n}", Point(9, n / 10)) for n in range(6)))
    problem = Problem(1, Point(0, 0), (RobotType("robot", 1, battery=20),), tasks)
    assert (first_tour(problem, 0).value, first_tour(problem, 8).value) == (1, 6)


@pytest.mark.parametrize("family", ["mix", "values", "windows", "orienteering"])
def test_it_serves_more_than_cheapest_insertion(family):
    problems = [generate(family, 200, seed) for seed in range(5)]
    by_insertion, by_beam = (sum(first_tour(each, beam).value for each in problems) for beam in (0, 20))
    assert by_beam > 1.02 * by_insertion


def test_the_tour_is_feasible_and_holds_its_anchor():
    rng, broad = np.random.default_rng(0), (generate("broad", 60, seed) for seed in range(40))
    for problem in (*map(tiny_problem, range(60)), *broad):
        able = np.argwhere(FleetSearch(problem).site.can_serve)
        for robot_type, anchor in rng.permutation(able)[:3].tolist():
            assert anchor in first_tour(problem, rng.choice([1, 5, 10_000]), robot_type, anchor).tours[0].tasks


def test_a_tour_of_more_tasks_than_there_are_bits_and_labels_is_completed():
    problem = generate("orienteering", 1500, 0)
    tasks = tuple(Task(task.id, task.position) for task in problem.tasks)
    assert first_tour(replace(problem, tasks=tasks, robot_types=(RobotType("robot", 1),)), 100).value == 1500
