import itertools
import os
import random
import signal
from dataclasses import replace

import numpy as np
import psutil
import pytest
from tiny_problems import best_score, score, tiny_day, tiny_problem

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.baselines.milp_arcs import possible_arcs
from fleetlns.baselines.milp_highs import answers
from fleetlns.baselines.milp_weights import equivalent_weights, is_resolved
from fleetlns.scenarios.generators import generate

DEPOT = Point(0, 0)


def model_alone(problem):
    """The score and bound that HiGHS gives, without the search whose plan the method falls back on."""
    arcs = possible_arcs(problem)
    if not len(arcs.kind):
        return score(problem, ()), 0
    *_, last = answers(arcs, 60)
    return score(problem, last.tours), last.upper_bound


def test_value_cost_and_time_match_brute_force():
    for seed in range(100):
        problem = tiny_problem(seed)
        found, bound = model_alone(problem)
        assert found == pytest.approx(best_score(problem), abs=1e-3), seed
        assert bound == pytest.approx(found[0]), seed


@pytest.mark.parametrize("seed", range(5))
def test_the_knapsack_reduction_matches_a_dynamic_program(seed):
    """Lemma 1: an item is a robot type, its weight the cost, and its profit so many tasks at one place."""
    rng = random.Random(seed)
    items = [(rng.randint(1, 12), rng.randint(1, 4)) for _ in range(7)]
    capacity = sum(weight for weight, _ in items) // 2
    best = [0] * (capacity + 1)
    for weight, profit in items:
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + profit)

    types = tuple(RobotType(f"r{item}", w, frozenset({str(item)}), battery=2) for item, (w, _) in enumerate(items))
    tasks = tuple(
        Task(f"t{item}-{copy}", Point(1, 0), frozenset({str(item)}), deadline=1)
        for item, (_, profit) in enumerate(items)
        for copy in range(profit)
    )
    found, bound = model_alone(Problem(capacity, DEPOT, types, tasks))
    assert found[:2] == (best[capacity], best.index(best[capacity]))
    assert bound == best[capacity]


@pytest.mark.parametrize("apart", [0, 1e-9])
def test_co_located_tasks_cannot_serve_each_other(apart):
    """One robot reaches one of two clusters. Equation 3d alone would let the other be a cycle that takes no time."""
    tasks = tuple(Task(f"t{side}{index}", Point(side, index * apart)) for side in (-5, 5) for index in range(3))
    found, bound = model_alone(Problem(1, DEPOT, (RobotType("r", 1, battery=11),), tasks))
    assert (found[0], bound) == (3, 3)


def test_limits_missed_by_less_than_the_solvers_tolerance_still_hold():
    tasks = (Task("a", Point(1000, 0)), Task("b", Point(-1000, 0)))
    assert model_alone(Problem(1, DEPOT, (RobotType("r", 1, battery=4000 - 1e-6),), tasks))[0][0] == 1
    assert model_alone(Problem(2e6 - 1e-4, DEPOT, (RobotType("r", 1e6, battery=2000),), tasks))[0][0] == 1
    pair = (RobotType("r", 1e6, battery=2000, max_count=1), RobotType("s", 1e6, battery=2000))
    assert model_alone(Problem(2e6 - 1e-4, DEPOT, pair, tasks))[0][0] == 1


@pytest.mark.parametrize("unit", [1e-6, 1e7])
def test_units_do_not_matter(unit):
    problem = generate("values", 6, 1)
    scaled = replace(
        problem,
        budget=problem.budget * unit,
        tasks=tuple(replace(task, value=task.value * unit, deadline=task.deadline * unit) for task in problem.tasks),
        robot_types=tuple(
            replace(kind, cost=kind.cost * unit, speed=kind.speed / unit, battery=kind.battery * unit)
            for kind in problem.robot_types
        ),
    )
    assert model_alone(scaled)[0] == pytest.approx([unit * figure for figure in model_alone(problem)[0]])


def test_a_plan_states_its_proof():
    problem = generate("mix", 12, 0)
    plan = fleetlns.solve(problem, "milp")
    assert plan.optimal
    assert plan.value == plan.upper_bound < fleetlns.solve(problem, "lns").upper_bound


def test_nothing_to_serve():
    plan = fleetlns.solve(Problem(0, DEPOT, (RobotType("r", 1),), (Task("t", DEPOT),)), "milp")
    assert (plan.value, plan.optimal) == (0, True)


def test_the_time_limit_gives_a_plan_and_a_bound():
    plan = fleetlns.solve(generate("mix", 100, 0), "milp", time_limit=0.5)
    assert 0 < plan.value < plan.upper_bound
    assert not plan.optimal


def test_ctrl_c_gives_a_plan_and_ends_the_solver():
    solvers = []

    def press_ctrl_c(share, best):
        solvers.extend(child for child in psutil.Process().children() if "milp_highs" in " ".join(child.cmdline()))
        os.kill(os.getpid(), signal.SIGINT)

    plan = fleetlns.solve(generate("mix", 100, 0), "milp", time_limit=600, on_progress=press_ctrl_c)
    assert plan.interrupted
    assert plan.value > 0
    assert [solver.is_running() for solver in solvers] == [False]


def test_a_huge_model_is_refused():
    with pytest.raises(InputError, match=r'1,000 tasks .* [\d,]+ arcs .* "tuned"'):
        fleetlns.solve(generate("mix", 1000, 0), "milp")


@pytest.mark.parametrize("seed", range(16))
def test_loads_transport_and_own_depots_match_brute_force(seed):
    problem = next(day for day in map(tiny_day, itertools.count(100 * seed)) if day.shift is None)
    arcs = possible_arcs(problem)
    tours = list(answers(arcs, 60))[-1].tours if len(arcs.kind) else ()
    assert score(problem, tours) == pytest.approx(best_score(problem))


@pytest.mark.parametrize("key", ["after", "together"])
def test_couplings_are_refused_by_name(key):
    tasks = Task("wash", Point(1, 0)), Task("dry", Point(2, 0), **{key: ["wash"]})
    with pytest.raises(InputError, match=r'after or together \(dry\).*Use the method "tuned"'):
        fleetlns.solve(Problem(2, Point(0, 0), (RobotType("r", 1),), tasks), "milp")


def test_a_shift_is_refused():
    with pytest.raises(InputError, match="cannot plan a shift"):
        fleetlns.solve(next(day for day in map(tiny_day, itertools.count()) if day.shift), "milp")


@pytest.mark.parametrize(
    "values", [[1e7, 1, 1, 1, 2], [1e12, 1e12, 1e6, 3, 1], [1e9 + 1, 1e9 + 2, 1e9, 1e9 + 4], [3e-9, 1e-9, 5, 10, 0]]
)
def test_far_apart_values_become_weights_that_rank_every_set_alike(values):
    weights = equivalent_weights(np.array(values, dtype=float))
    sets = np.array(list(itertools.product([0, 1], repeat=len(values))))
    by_value, by_weight = (np.subtract.outer(sums, sums) for sums in (sets @ values, sets @ weights))
    assert is_resolved(weights)
    assert (np.sign(by_value.round(12)) == np.sign((by_weight / weights.sum()).round(12))).all()
