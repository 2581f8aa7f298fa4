"""What `solve` promises of every method."""

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import fields, replace

import pytest
from tiny_problems import best_score, score, tiny_problem
from tuned_moves import make_moves

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.bound import upper_bound
from fleetlns.core.outcome import Tour
from fleetlns.methods import METHODS
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search import FleetSearch, Mode, Move, PaperSelector, Purchase, Selector, TunedSelector
from fleetlns.search.driver import _spend_the_rest
from fleetlns.search.parameters import FastParameters, TunedParameters
from fleetlns.search.sharing import Team
from fleetlns.search.stopping import Clock, on_processor_time

SEARCHES = [name for name in METHODS if name != "milp"]
MIX = generate("mix", 60, 1)


@pytest.fixture
def small_fleets_are_dealt_out(monkeypatch):
    """Many awkward small fleets are quicker to test than large ones. One test below divides at the shipped value."""
    monkeypatch.setattr("fleetlns.search.sharing.LEAST_ROBOTS", 2)
    monkeypatch.setattr("fleetlns.search.sharing.LEAST_TASKS", 1)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.usefixtures("small_fleets_are_dealt_out")
def test_a_seed_repeats_under_an_iteration_limit(method, threads):
    problem = generate("mix", 150, 4)
    first, again, other = (fleetlns.solve(problem, method, seed=s, iterations=70, threads=threads) for s in (1, 1, 2))
    assert first.robots == again.robots != other.robots


@pytest.mark.parametrize("method", ["tuned", "learned"])
def test_the_fast_search_finds_the_most_value_at_the_least_cost(method):
    for seed in range(60):
        problem = tiny_problem(seed)
        plan = fleetlns.solve(problem, method, iterations=300)
        assert (plan.value, plan.cost) == pytest.approx(best_score(problem)[:2]), seed


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.usefixtures("small_fleets_are_dealt_out")
def test_awkward_problems_get_feasible_plans(method):
    nothing = [replace(MIX, budget=0), replace(MIX, tasks=())]
    for problem in [*nothing, *map(tiny_problem, range(100, 130))]:
        plan = fleetlns.solve(problem, method, iterations=20, threads=2)
        assert score(problem, tours_of(problem, plan))[:2] == pytest.approx((plan.value, plan.cost))
        assert plan.robots == () or problem not in nothing


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.usefixtures("small_fleets_are_dealt_out")
def test_parallel_searches_keep_to_counts_and_budget(seed):
    problem = generate("mix", 120, seed)
    kinds = [
        replace(kind, min_count=int(n % 3 == 0), max_count=1 + n % 2) for n, kind in enumerate(problem.robot_types)
    ]
    problem = replace(problem, robot_types=tuple(kinds), budget=problem.budget + 120)
    plan = fleetlns.solve(problem, "tuned", iterations=150, threads=2)
    assert fleetlns.check(problem, plan) > 0.9 * fleetlns.solve(problem, "tuned", iterations=150).value


def test_threads_divide_a_large_fleet_at_the_shipped_settings(monkeypatch):
    parts, collect = [], Team.collect
    monkeypatch.setattr(Team, "collect", lambda team: (parts.append(team.parts), collect(team)))  # It only watches.
    problem = generate("mix", 1500, 1)
    one, two = (fleetlns.solve(problem, "tuned", iterations=200, threads=threads) for threads in (1, 2))
    assert 2 in parts[len(parts) // 2 :] and 2 not in parts[: len(parts) // 2]
    assert fleetlns.check(problem, two) > 0.97 * one.value


def test_the_search_for_a_cheaper_fleet_is_never_dealt_out():
    searches = [FleetSearch(generate("mix", 700, 1).with_budget(math.inf), seed) for seed in (0, 1)]
    make_moves(searches[0], 20)
    searches[0].return_to_best()
    team, searches[0].progress = Team(searches), 0.9
    team.deal()
    assert team.parts == 1 and searches[0].robots > 10 and not len(searches[0].unserved)


@pytest.mark.parametrize("family", ["windows", "deliveries", "inspection"])
def test_a_task_that_two_parts_take_is_served_once_and_the_joined_plan_is_feasible(family):
    problem = generate(family, 700, 3)
    kinds = tuple(
        replace(kind, battery=kind.battery * 0.7, recharge=None, turnaround=0) for kind in problem.robot_types
    )
    problem = replace(problem, robot_types=kinds, budget=9 * sum(kind.cost for kind in kinds) / len(kinds))
    searches, doubles = [FleetSearch(problem, seed) for seed in (0, 1)], 0
    team, searches[0].progress = Team(searches), 0.9
    for _ in range(8):
        team.deal()
        for search in searches:
            make_moves(search, 15)
        one, other = ({task for tour in search.tours for task in tour.tasks} for search in searches)
        doubles += len(one & other) * (team.parts == 2)
        team.collect()
        assert fleetlns.check(problem, plan_of(problem, searches[0].tours)) == searches[0].value
    assert doubles > 0


@pytest.mark.parametrize(
    ("progress", "share_tours", "one_plan"), [(0.1, False, False), (0.5, True, False), (0.9, True, True)]
)
def test_threads_search_alone_then_share_tours_then_go_on_from_one_plan(progress, share_tours, one_plan):
    searches = [FleetSearch(MIX, seed) for seed in (0, 1)]
    team = Team(searches)
    team.deal()
    for search in searches:
        search.progress = progress
        make_moves(search, 10)
    plans, best = [search.tours for search in searches], max(search.best_score[0] for search in searches)
    most = max(search.value for search in searches)

    def archived(archive):
        kinds, entries = archive.sizes.nonzero()
        return {(k, frozenset(archive.tasks[k, e, : archive.sizes[k, e]])) for k, e in zip(kinds, entries, strict=True)}

    one, other = (archived(search.archive) for search in searches)
    team.collect()
    assert one != other and plans[0] != plans[1]
    for search, plan, own in zip(searches, plans, (one, other), strict=True):
        assert (search.best_score[0], archived(search.archive)) == (best, one | other if share_tours else own)
        assert (search.tours, search.value) == (searches[0].tours, most) if one_plan else search.tours == plan


@pytest.mark.parametrize("family", ["mix", "deliveries"])
def test_a_hurried_last_pass_still_serves_all_that_money_can(family):
    problem = generate(family, 200, 0).with_budget(math.inf)
    search = FleetSearch(problem)
    search.finish(Clock(interrupted=True))
    assert fleetlns.check(problem, plan_of(problem, search.best_tours)) == upper_bound(problem).value
    assert search.robots < 100


def test_money_that_a_large_search_had_no_time_to_spend_buys_whole_tours():
    problem = generate("mix", 2000, 0)
    quick, plain = FleetSearch(problem), FleetSearch(problem)
    _spend_the_rest(quick, Clock())
    plain.finish(Clock(interrupted=True))
    assert fleetlns.check(problem, plan_of(problem, quick.best_tours)) > 1.3 * plain.best_score[0]


def test_no_move_begins_that_would_end_after_the_limit():
    readings = iter([1, 1, 4, 4, 7.5, 7.5])
    clock = Clock(10, started=0, timer=lambda: next(readings))
    assert [clock.allows_another_lap() for _ in range(3)] == [True, True, False]


def test_out_of_time_the_last_pass_still_serves_tasks_but_swaps_no_robot():
    kinds = (RobotType("cheap", 1), RobotType("dear", 5))
    problem = Problem(5, Point(0, 0), kinds, (Task("a", Point(1, 0)), Task("b", Point(2, 0))))
    for clock, cost in ((Clock(interrupted=True), 5), (Clock(), 1)):
        search = FleetSearch(problem, start=[Tour(1, (0,))])
        search.finish(clock)
        assert search.best_score == (2, cost)


def test_on_processor_time_a_sleeping_search_uses_none():
    with on_processor_time():
        busy = Clock()
    wall = Clock()
    time.sleep(0.2)
    assert busy.seconds < 0.1 < wall.seconds


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("iterations", [0, 3])
def test_the_last_pass_leaves_nothing_obvious(seed, iterations):
    problem = generate("windows", 30, seed)
    problem = problem.with_budget(problem.budget * (1 + seed))
    tours = tours_of(problem, fleetlns.solve(problem, "uniform", iterations=iterations))
    kinds, cost = range(len(problem.robot_types)), score(problem, tours)[1]
    for task in set(range(30)).difference(*(tasks for _, tasks in tours)):
        assert not any(score(problem, [*tours, (kind, (task,))]) for kind in kinds)
        for robot, (kind, tasks) in enumerate(tours):
            others = tours[:robot] + tours[robot + 1 :]
            longer = ((kind, (*tasks[:at], task, *tasks[at:])) for at in range(len(tasks) + 1))
            assert not any(score(problem, [*others, tour]) for tour in longer)
    for robot, (_, tasks) in enumerate(tours):
        swapped = (score(problem, [*tours[:robot], (kind, tasks), *tours[robot + 1 :]]) for kind in kinds)
        assert min(found[1] for found in swapped if found) == cost


def test_with_everything_served_the_search_looks_for_a_cheaper_fleet():
    """A huge budget must not stay spent: six robots of 3 do what one of 10 does."""
    ring = tuple(Task(str(n), Point(10 * math.cos(n), 10 * math.sin(n))) for n in range(6))
    problem = Problem(1e12, Point(0, 0), (RobotType("short", 3, battery=21), RobotType("long", 10, battery=80)), ring)
    assert fleetlns.solve(problem, "tuned", iterations=200).fleet == {"long": 1}


def test_a_near_free_robot_does_not_blow_up_the_fleet():
    problem = replace(MIX, robot_types=tuple(replace(kind, cost=1e-12) for kind in MIX.robot_types))
    for method in ("lns", "random", "tuned", "learned"):
        plan = fleetlns.solve(problem, method, iterations=30)
        assert plan.value == plan.upper_bound and len(plan.robots) <= 60


@pytest.mark.parametrize("method", SEARCHES)
def test_a_warm_start_is_never_lost(method):
    start = fleetlns.solve(MIX, "tuned", iterations=300)
    assert fleetlns.solve(MIX, method, iterations=1, start=start.to_dict()).value >= start.value


def test_a_start_that_breaks_the_rules_is_refused():
    with pytest.raises(InputError, match=r"start: the fleet costs .* over the budget"):
        fleetlns.solve(MIX.with_budget(10), start=fleetlns.solve(MIX, "tuned", iterations=5))


def test_stopping_rules_combine():
    patient = fleetlns.solve(MIX, "lns", iterations=10**9, patience=50)
    assert patient.iterations == patient.history[-1].iteration + 50
    assert fleetlns.solve(MIX, "tuned", time_limit=600, iterations=7, patience=100).iterations == 7
    assert fleetlns.solve(MIX, "tuned", time_limit=1e-9, iterations=10**9).iterations == 1


def test_a_proof_ends_the_search():
    plan = fleetlns.solve(Problem(5, Point(0, 0), (RobotType("a", 1),), (Task("t", Point(1, 1)),)), iterations=10**9)
    assert plan.optimal and plan.iterations < 10


@pytest.mark.parametrize(("method", "threads"), [("tuned", 1), ("tuned", 2), ("lns", 1), ("greedy", 1)])
def test_ctrl_c_returns_the_best_plan(method, threads):
    def interrupt(share, best):
        if best.value > 0:
            os.kill(os.getpid(), signal.SIGINT)

    plan = fleetlns.solve(MIX, method, 20 if method == "greedy" else 600, threads=threads, on_progress=interrupt)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert plan.interrupted and plan.value > 0


def test_the_fused_paper_loop_matches_stepping():
    class Stepped(PaperSelector):
        advance = Selector.advance

    fused, stepped = (fleetlns.solve(MIX, method, seed=3, iterations=400) for method in ("lns", Stepped))
    assert fused.robots == stepped.robots
    assert [found[1:] for found in fused.history] == [found[1:] for found in stepped.history]


def test_a_generous_time_limit_leaves_an_iteration_schedule_alone():
    assert Clock(time_limit=1e3, iterations=100).progress(0) == 0


def test_greedy_falls_for_the_cheap_robot_where_lns_does_not():
    """The paper's point: the best ratio first can leave too little for the robot that serves more."""
    tasks = [
        Task(f"{need}{n}", Point(1, n), frozenset(need)) for need, count in (("a", 2), ("b", 9)) for n in range(count)
    ]
    kinds = (RobotType("cheap", 2, frozenset("a")), RobotType("dear", 10, frozenset("b")))
    problem = Problem(10, Point(0, 0), kinds, tuple(tasks))
    assert fleetlns.solve(problem, "greedy").fleet == {"cheap": 1}
    assert fleetlns.solve(problem, "lns").fleet == {"dear": 1}


def test_a_users_selector_drives_the_search():
    class OnlyType(Selector):
        def propose(self, search):
            return Move(Mode.ROBOTS, tuple(range(search.robots)), (Purchase(1),))

    kinds = (RobotType("first", 1, battery=3), RobotType("second", 1, battery=30))
    problem = Problem(1, Point(0, 0), kinds, tuple(Task(str(n), Point(n, 0)) for n in range(20)))
    plan = fleetlns.solve(problem, OnlyType, iterations=3)
    assert (plan.method, plan.fleet, plan.served) == ("OnlyType", {"second": 1}, 16)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "tunned"}, 'Did you mean "tuned"'),
        ({"method": 3}, "no Selector"),
        ({"time_limit": math.nan}, "time limit nan"),
        ({"seed": -1}, "seed -1"),
        ({"threads": 0}, "threads 0"),
        ({"iterations": 1.5}, "iterations 1.5"),
        ({"method": "lns", "checkpoint": "fleet"}, "uses none"),
        ({"method": "lns", "parameters": {"p_removl": 1}}, 'Did you mean "p_removal"'),
        ({"method": "tuned", "parameters": {"lookahead": 0}}, "lookahead is 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        fleetlns.solve(MIX, **arguments)


def test_a_plan_over_its_lowered_budget_can_still_take_a_free_robot():
    """Money left is then negative, which once made every purchase look worthless and none get chosen."""
    kinds = (RobotType("owned", 1, battery=3, min_count=3), RobotType("dear", 20))
    problem = Problem(99, Point(0, 0), kinds, tuple(Task(str(n), Point(n % 2, 0.01 * n)) for n in range(9)))
    search, selector = FleetSearch(problem, start=[(1, (0,)), (1, (1,)), (1, (2,))]), TunedSelector()
    search.site.scales["budget"] = 42.9
    selector.start(search)
    bought = [kind for _ in range(50) for kind, _ in selector.propose(search).purchases]
    assert bought and min(bought) >= 0


@pytest.mark.parametrize("extreme", [0, 1, 10_000])
def test_extreme_parameters_still_give_a_plan(extreme):
    for field in (*fields(FastParameters), *fields(TunedParameters)):
        if not (field.type is int and extreme == 10_000):  # Those only take long.
            with suppress(InputError):
                assert fleetlns.solve(MIX, "tuned", iterations=12, parameters={field.name: extreme}).value > 0


def test_a_limit_missed_by_one_part_in_a_trillion_is_still_missed():
    late = Problem(1, Point(0, 0), (RobotType("a", 1, battery=1.7e12 + 9),), (Task("t", Point(10, 0), release=1.7e12),))
    assert [fleetlns.solve(late, method, iterations=5).served for method in ("lns", "tuned")] == [0, 0]


def test_lns_gives_one_plan_for_any_unit_in_which_costs_are_below_one():
    def in_units_of(unit):
        kinds = tuple(replace(kind, cost=kind.cost / unit) for kind in MIX.robot_types)
        return fleetlns.solve(replace(MIX, robot_types=kinds, budget=MIX.budget / unit), "lns", iterations=50).robots

    assert in_units_of(2**7) == in_units_of(2**20)


@pytest.mark.parametrize("method", ["random", "greedy"])
def test_the_baselines_stop_once_their_fleet_serves_all_it_can(method):
    problem = Problem(5, Point(0, 0), (RobotType("a", 1),), (Task("t", Point(1, 1)),))
    assert fleetlns.solve(problem, method, iterations=10**9).iterations == 0


def test_splits_share_no_seed():
    seeds = [{seed_for(split, index) for index in range(500)} for split in ("training", "validation", "test")]
    assert len(set.union(*seeds)) == 1500


def test_no_search_imports_torch():
    code = (
        "import sys, fleetlns; from fleetlns.scenarios.generators import generate\n"
        "for method in ('tuned', 'learned'): fleetlns.solve(generate('mix', 9, 0), method, iterations=2)\n"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
