"""The kernels' shortcuts agree with the long way: retiming after an insertion, and the cost of a reversal."""

import copy

import numpy as np
import pytest
from tiny_problems import tiny_day, with_costs_and_slack

import fleetlns
from fleetlns import Problem, RobotType, Task
from fleetlns._numba.jit import kernel
from fleetlns.core.assembly import plan_of
from fleetlns.core.outcome import Tour
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move, PaperSearch
from fleetlns.search.parameters import FastParameters
from fleetlns.search.rounds.reconnect import reconnect
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.search.tours.schedule import retime
from fleetlns.search.tours.workspace import begin

RESTLESS = FastParameters(rounds=25, hot=5.0, cold=5.0, reconnect_share=0.3, overfill_share=0.3, repin_share=0.5)


@kernel
def retime_all(site, tours):
    is_feasible = True
    for robot in range(tours.totals[0].robots):
        is_feasible &= retime(site, tours, robot)
    return is_feasible


@kernel
def reconnect_once(site, tours, work, settings, centre):
    begin(work)
    return reconnect(site, tours, work, settings[0], centre)


def problem_of(family, seed):
    return with_costs_and_slack(tiny_day(seed, 30), seed) if family == "tiny" else generate(family, 50, seed)


@pytest.mark.parametrize("loop", [FleetSearch, PaperSearch])
@pytest.mark.parametrize("family", ["tiny", "transport", "deliveries", "pads", "electric", "coupled"])
def test_times_cached_bit_by_bit_are_those_of_retiming_the_whole_day(family, loop):
    for seed in range(6):
        problem = problem_of(family, seed)
        search = loop(problem, seed, RESTLESS if loop is FleetSearch else None)
        buy_first_fleet(search)
        for _ in range(4):
            search.step(Move(Mode.TASKS))
            kept, fresh = search.plans.current, copy.deepcopy(search.plans.current)
            assert retime_all(search.site, fresh)
            served, robots = search.served, slice(search.robots)
            for name, rows in (("stops", served), ("spans", served), ("robots", robots)):
                ours, theirs = getattr(kept, name), getattr(fresh, name)
                for key in ours.dtype.names if len(ours) else ():
                    assert ours[key][rows] == pytest.approx(theirs[key][rows], abs=1e-6), (seed, name, key)
            plan = plan_of(problem, search.tours)
            assert fleetlns.check(problem, plan) == pytest.approx(search.value)
            away, counted = sum(robot.duration for robot in plan.robots), kept.totals[0].duration
            # A plan's timetable is free of the search's pins, and drops a stop at which the robot would not charge.
            least, most = {"coupled": (0.5, 1), "electric": (0.95, 1), "pads": (0.95, 1.05)}.get(family, (1, 1))
            assert least * counted - 1e-6 <= away <= most * counted + 1e-6


@pytest.mark.parametrize("segment_share", [0.0, 1.0])
def test_a_reversal_without_tolerance_never_lengthens_a_tour_under_one_way_travel(segment_share):
    parameters, made = FastParameters(reconnect_tolerance=0.0, segment_share=segment_share), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        points = rng.uniform(0, 10, (13, 2))
        steps = points[None] - points[:, None]
        times = np.linalg.norm(steps, axis=2) + 4 * rng.random((13, 13))
        np.fill_diagonal(times, 0)
        kind = RobotType("a", 1, travel_times=times)
        problem = Problem(1, None, (kind,), tuple(Task(str(index), None) for index in range(12)))
        search = FleetSearch(problem, seed, parameters, [Tour(0, tuple(rng.permutation(12).tolist()))])
        for centre in range(12):
            before = search.plans.current.robots["busy"][0]
            made += reconnect_once(search.site, search.plans.current, search.work, search.settings, centre)
            assert retime_all(search.site, search.plans.current)
            assert search.plans.current.robots["busy"][0] <= before + 1e-9
    assert made > 100
