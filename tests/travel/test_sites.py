"""The generated maps and the examples."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from small_maps import assert_metric, from_depot, problem_on

import fleetlns
from fleetlns import RobotType, Task
from fleetlns.scenarios.campus import campus_problem, free_positions
from fleetlns.scenarios.obstacles import with_obstacles, with_streets
from fleetlns.travel import backdrop

pytestmark = pytest.mark.filterwarnings("error::fleetlns.InputWarning")
EXAMPLES = Path(__file__).parents[2] / "examples"


def campus(seed, side=130):
    positions = free_positions(40, np.random.default_rng(seed), side)
    tasks = [Task(str(number), position) for number, position in enumerate(positions)]
    return campus_problem(1, [RobotType("ground", 1), RobotType("drone", 1, aerial=True)], tasks, side)


def open_ground(seed):
    return problem_on(None, (50, 50), np.random.default_rng(seed).uniform(0, 100, (40, 2)), {}, {"aerial": True})


SITES = {
    "campus": campus,
    "obstacles": lambda seed: with_obstacles(open_ground(seed), seed),
    "streets": lambda seed: with_streets(open_ground(seed), seed),
}


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("seed", range(6))
def test_ground_robots_reach_everything_by_longer_ways_than_drones(site, seed):
    ground, air = SITES[site](seed).travel.distances
    assert_metric(ground)
    assert np.isfinite(ground).all()
    assert (ground >= air - 1e-6).all()
    assert ground.sum() > 1.005 * air.sum()
    assert np.allclose(ground, ground.T) == (site != "streets")


@pytest.mark.parametrize("site", SITES)
def test_a_generated_site_survives_saving_and_pickling(tmp_path, site):
    problem = SITES[site](1)
    fleetlns.save(problem, tmp_path / "site.json")
    assert np.array_equal(fleetlns.load(tmp_path / "site.json").travel.distances, problem.travel.distances)
    assert pickle.loads(pickle.dumps(problem)).travel.path(0, 0, 1) == problem.travel.path(0, 0, 1)
    assert backdrop(problem).polygons or backdrop(problem).lines


def test_the_campus_scales_as_a_whole():
    assert np.allclose(campus(0, 200).travel.distances, 2 * campus(0, 100).travel.distances)


@pytest.mark.parametrize(("name", "nimble", "hindered"), [("campus", 3, 0), ("warehouse", 2, 3)])
def test_in_each_example_one_type_goes_everywhere_and_another_cannot(name, nimble, hindered):
    problem = fleetlns.load(EXAMPLES / name / "site.yaml")
    assert np.isfinite(from_depot(problem, nimble)).all()
    assert 0.5 < np.isfinite(from_depot(problem, hindered)).mean() < 1


@pytest.mark.parametrize("lay", [with_obstacles, with_streets])
def test_a_map_laid_under_a_working_day_moves_every_node_onto_it(lay):
    points = np.random.default_rng(0).uniform(0, 100, (30, 2, 2)).tolist()
    tasks = [Task(str(number), at, to=to) for number, (at, to) in enumerate(points)]
    kinds = RobotType("a", 1), RobotType("b", 1, depot=(9, 9), end=(70, 20))
    problem = lay(fleetlns.Problem(1, (50, 50), kinds, tasks, end="anywhere"), 0)
    assert problem.end == "anywhere" and np.isfinite(problem.travel.distances).all()
