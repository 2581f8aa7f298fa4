"""A peer that was handed a wrong or a harder problem would flatter us."""

import importlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import fleetlns
from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.scenarios.generators import generate


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module


@pytest.mark.parametrize("family", ["values", "windows", "orienteering"])
@pytest.mark.parametrize("peer", ["pyvrp", "vroom", "ortools"])
def test_peers_match_our_value_on_tiny_problems(benchmark, peer, family):
    pytest.importorskip(peer)
    problem = generate(family, 8, 4)
    ours = fleetlns.solve(problem, "tuned", iterations=100)
    # OR-Tools seldom trades one type for another under a budget. That is its weakness, and not the point here.
    problem = replace(problem, robot_types=tuple(kind for kind in problem.robot_types if kind.name in ours.fleet))
    solver = benchmark(f"peer_solvers.{peer}_solver")
    fleet = Counter(tour.robot_type for tour in tours_of(problem, ours))

    def value(seconds):
        outcome = solver.solve(problem, fleet, seconds, 0, benchmark("peer_solvers.settings").settings_for(peer))
        return fleetlns.check(problem, plan_of(problem, outcome.tours))

    assert any(value(seconds) == ours.value for seconds in (0.05, 0.5, 5))


@pytest.mark.parametrize(("budget", "value", "robots"), [(1, 9, 1), (None, 15, 2)])
@pytest.mark.parametrize("peer", ["pyvrp", "vroom"])
def test_peers_keep_to_capacity_and_use_few_robots_without_a_budget(benchmark, peer, budget, value, robots):
    """Loads of 1 to 5, each worth its size, need two robots of capacity 9."""
    pytest.importorskip(peer)
    tasks = [fleetlns.Task(str(size), (size * (-1) ** size, 1), value=size, load=size) for size in range(1, 6)]
    problem = fleetlns.Problem(budget, (0, 0), [fleetlns.RobotType("robot", 1, battery=99, capacity=9)], tasks)
    solver = benchmark(f"peer_solvers.{peer}_solver")

    def result(seconds):
        settings = benchmark("peer_solvers.settings").settings_for(peer)
        plan = plan_of(problem, solver.solve(problem, {0: budget or 5}, seconds, 0, settings).tours)
        return fleetlns.check(problem, plan), len(plan.robots)

    assert any(result(seconds) == (value, robots) for seconds in (0.05, 0.5, 5))


def test_a_cheap_plan_that_leaves_tasks_out_meets_no_record(benchmark):
    runs = [[{"cost": cost, "best_known": 10, "unserved": left}] for cost, left in ((10, 0), (12, 0), (9, 3))]
    summed_up = benchmark("peer_solvers.measures").robots_over_records(runs)
    assert summed_up == "1 of 3, +1 robots, but 3 tasks unserved in 1 runs"


def test_the_sets_are_whole(benchmark, data, monkeypatch):
    monkeypatch.setenv("FLEETLNS_DATA", str(data))
    sets = benchmark("peer_solvers.instances")
    found = {name: sets.instances(name) for name in sets.SETS}
    assert [len(instances) for instances in found.values()] == [6, 6, 3, 56, 82, 40, 16, 12, 12, 6, 6, 18, 6, 15]
    assert all(instance.path.is_file() for instances in found.values() for instance in instances)
    assert [sum(each.fleet(each.load()).values()) for each in found["toptw"][::10]] == [1, 2, 3, 4]


def test_a_row_covers_only_the_instances_that_every_solver_ran(benchmark):
    gaps = [("a", "tuned", 1), ("b", "tuned", 50), ("a", "pyvrp", 3)]
    records = [{"set": "top4", "instance": i, "column": c, "seed": 0, "gap": gap, "seconds": 2} for i, c, gap in gaps]
    assert "| top4 | 1         | 2 s       | 1.00  | 3.00  |" in benchmark("peers").tables(records)


@pytest.mark.parametrize(("peer_gap", "sooner"), [(0.5, "not reached"), (2, "3.2"), (3, "10.0"), (9, "100.0 or more")])
def test_a_lucky_short_run_does_not_count_as_sooner(benchmark, peer_gap, sooner):
    ladder = [
        [[{"gap": gap, "limit": limit, "seconds": limit}]] for gap, limit in ((1, 10), (3, 1), (4, 0.3), (2, 0.1))
    ]
    assert benchmark("peer_solvers.measures").times_sooner(ladder, [[{"gap": peer_gap, "seconds": 10}]]) == sooner


def test_every_peer_is_tuned_for_every_set_that_it_can_state(benchmark):
    settings, stand_in = benchmark("peer_solvers.settings"), benchmark("peer_solvers.stand_ins").stand_in
    for name, kind in benchmark("peer_solvers.instances").SETS.items():
        for peer in settings.PEERS if not kind.per_100_tasks else ():
            assert (name in settings.stored()[peer]) == settings.takes_part(peer, stand_in(name, 0)), (peer, name)


@pytest.mark.parametrize("family", ["pads", "coupled"])
def test_no_peer_takes_a_problem_whose_chargers_or_couplings_it_would_ignore(benchmark, family):
    settings, problem = benchmark("peer_solvers.settings"), generate(family, 12, 0)
    costly = replace(problem, robot_types=[replace(kind, running_cost=1) for kind in problem.robot_types])
    assert not any(settings.takes_part(peer, each) for peer in settings.PEERS for each in (problem, costly))
    with pytest.raises(ValueError, match="chargers or coupled tasks"):
        benchmark("peer_solvers.integers").as_integers(problem, [0])
