"""Parameter control and work, in the search itself."""

from dataclasses import replace

import numpy as np
import pytest
from tiny_problems import tiny_day

import fleetlns
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode, Move, PaperSearch, Selector
from fleetlns.search.parameters import FastParameters
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.search.stopping import on_clock

PROBLEM = generate("windows", 60, 0)


class Reader(Selector):
    def __init__(self):
        self.seen = set()

    def propose(self, search):
        self.seen.add(search.settings["far_share"].item(0))
        return Move(Mode.TASKS)


def test_solve_adapts_the_parameters_for_any_selector_unless_told_not_to():
    adapted, fixed = Reader(), Reader()
    fleetlns.solve(PROBLEM, adapted, iterations=3)
    fleetlns.solve(PROBLEM, fixed, iterations=3, parameters={"adaptation": 0})
    assert fixed.seen == {FastParameters.far_share} and min(adapted.seen) > 0.6  # Time windows call for far strings.


def test_offsets_never_add_up_and_start_from_what_someone_else_has_written():
    search = PaperSearch(PROBLEM)
    for _ in range(3):
        search.control_parameters(["hot"], np.log([2.0]))
    assert search.settings["hot"] == pytest.approx(2)
    search.settings["hot"] = 5
    search.control_parameters(["hot"], np.log([2.0]))
    assert search.settings["hot"] == pytest.approx(10)


def test_the_state_is_finite_on_awkward_problems():
    for problem in (replace(PROBLEM, tasks=()), replace(PROBLEM, budget=0), *map(tiny_day, range(10))):
        for search in (FleetSearch(problem), PaperSearch(problem)):
            search.step(Move(Mode.TASKS))
            assert np.isfinite(search.describe()).all()


@pytest.mark.parametrize("family", ["mix", "deliveries"])
@pytest.mark.parametrize("name", ["rounds", "window", "longest_string", "pool_reach"])
def test_a_parameter_that_takes_more_time_takes_more_work(family, name):
    def work(offset):
        search = FleetSearch(generate(family, 150, 0), parameters=FastParameters(adaptation=0))
        buy_first_fleet(search)
        search.control_parameters([name], np.array([offset]))
        before = search.work_done
        for _ in range(10):
            search.step(Move(Mode.TASKS))
        return search.work_done - before

    assert work(1.0) > work(-1.0) > 0


@pytest.mark.parametrize("method", ["learned", "tuned", "lns", "lns-learned"])
def test_by_the_clock_of_work_a_timed_search_repeats_and_keeps_to_its_limit(method):
    with on_clock("work"):
        first, again = (fleetlns.solve(generate("mix", 100, 0), method, 0.05) for _ in range(2))
    assert (first.robots, first.history) == (again.robots, again.history)
    assert first.search_seconds == pytest.approx(0.05, rel=0.25)
