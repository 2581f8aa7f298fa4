"""Feature version 2: links that follow the plan, their features, and setbacks."""

import math
from itertools import pairwise

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.core.outcome import Tour
from fleetlns.envs import PaddedGraph
from fleetlns.envs.nodes import Edge
from fleetlns.envs.observation import NODE_FEATURES, observe, relation_of
from fleetlns.envs.plan_links import AFTER, BEFORE, HOST, PLAN_RELATIONS, RIVAL, UNSERVED
from fleetlns.models import to_pyg
from fleetlns.scenarios.generators import generate
from fleetlns.search import Mode, Move, PaperSearch
from fleetlns.search.parameters import PaperParameters

IDS = ["fleetlns/PaperLNS-v1", "fleetlns/FleetSearch-v1", "fleetlns/Operators-v1"]


def is_feasible(problem, robot_type, tasks):
    robots = [{"type": problem.robot_types[robot_type].name, "tasks": [problem.tasks[task].id for task in tasks]}]
    try:
        fleetlns.check(problem, {"version": 1, "robots": robots})
    except fleetlns.InfeasiblePlan:
        return False
    return True


@pytest.mark.parametrize("family", ["mix", "windows"])
def test_links_follow_the_tours_and_say_what_the_checker_says_of_an_insertion(family):
    problem = generate(family, 60, 3)
    search, verdicts = PaperSearch(problem), set()
    tours = [Tour(tour.robot_type, tour.tasks[1:]) for tour in search.tours if len(tour.tasks) > 1]
    search = PaperSearch(problem, start=tours)
    graph, tour_of = observe(search, 2), {task: tour for tour in search.tours for task in tour.tasks}
    relations = relation_of(graph.relations)
    legs = {leg for tour in search.tours for leg in pairwise((60, *tour.tasks, 60))}
    assert {*map(tuple, graph.links[relations == BEFORE])} == {leg for leg in legs if leg[1] != 60}
    assert {*map(tuple, graph.links[relations == AFTER])} == {leg[::-1] for leg in legs if leg[0] != 60}
    assert graph.links[relations == HOST].tolist() == graph.links[relations == RIVAL, ::-1].tolist()
    for (task, host), relation, row in zip(graph.links.tolist(), relations, graph.relations, strict=True):
        if relation in (UNSERVED, RIVAL) and host < 60:
            edge, (kind, tasks, *_) = Edge(*row[PLAN_RELATIONS:]), tour_of[host]
            before, after = tasks[: tasks.index(host)], tasks[tasks.index(host) + 1 :]
            assert (task in tour_of) == (relation == RIVAL) and task not in tasks
            beside = (is_feasible(problem, kind, (*before, *pair, *after)) for pair in ((task, host), (host, task)))
            assert edge.fits == any(beside) == (edge.slack >= 0)
            assert edge.swap_fits == is_feasible(problem, kind, (*before, task, *after))
            verdicts.add((edge.fits, edge.swap_fits))
    assert verdicts >= {(0, 0), (0, 1), (1, 1)}


def test_setbacks_count_the_moves_in_a_row_that_came_to_nothing():
    tasks = tuple(Task(name, Point(x, 0), deadline=x) for name, x in (("a", 1), ("b", 2)))
    problem = Problem(1, Point(0, 0), (RobotType("cart", 1),), tasks)
    search = PaperSearch(problem, 0, PaperParameters(hot=1e-9, cold=1e-9), [Tour(0, (0, 1))])
    for _ in range(3):
        search.step(Move(Mode.TASKS, tasks=(1,)))
    assert observe(search, 2).nodes[:2, NODE_FEATURES:] == pytest.approx(np.array([[0, 0], [math.log(4), 0]]))

    search, in_a_row, seen = PaperSearch(generate("mix", 60, 3), 0, search.parameters), 0, set()
    for _ in range(200):
        sold = search.tours[0].tasks[0]
        earlier = observe(search, 2).nodes[sold, -1]
        in_a_row = 0 if search.step(Move(Mode.ROBOTS, robots=(0,))).accepted else math.exp(earlier)
        assert observe(search, 2).nodes[sold, -1] == pytest.approx(math.log1p(in_a_row))
        seen.add(round(in_a_row))
    assert seen >= {0, 1, 2}


@pytest.mark.parametrize("name", IDS)
def test_gymnasiums_own_checks_pass(name):
    check_env(gymnasium.make(name, tasks=20, graph=True, feature_version=2).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("family", ["broad", "streets", "transport", "porters", "pads", "coupled"])
def test_padding_loses_nothing_and_the_first_columns_are_those_of_version_1(family):
    env = PaddedGraph(gymnasium.make(IDS[0], problem=generate(family, 40, 1), feature_version=2))
    padded, _ = env.reset(seed=0)
    graph, data = observe(env.unwrapped.search, 2), to_pyg(padded)
    assert padded in env.observation_space
    assert np.array_equal(graph.nodes[:, :NODE_FEATURES], observe(env.unwrapped.search).nodes)
    for each in (data, to_pyg(env.unwrapped.observe())):
        assert np.array_equal(each.edge_attr, graph.relations) and np.array_equal(each.edge_index.T, graph.links)
        assert np.array_equal(each.edge_type, relation_of(graph.relations))


def test_an_unknown_feature_version_is_refused():
    with pytest.raises(InputError, match=r"feature_version is 3\. Give 1 or 2"):
        gymnasium.make(IDS[0], feature_version=3)
