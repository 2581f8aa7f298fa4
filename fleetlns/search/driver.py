"""The search loop: selectors drive searches, in parallel if asked, until a rule says stop."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from fleetlns.core.bound import Bound
from fleetlns.core.objective import improves
from fleetlns.core.outcome import Options, Outcome, Progress
from fleetlns.core.plan import Improvement
from fleetlns.core.problem import Problem
from fleetlns.search.selectors.base import Selector
from fleetlns.search.selectors.closing import ClosingSelector
from fleetlns.search.selectors.restocking import spend_money
from fleetlns.search.sharing import Team
from fleetlns.search.state import FleetSearch, Search
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.site import build_site
from fleetlns.search.warm_up import warm_up_for

REPORT_SECONDS = 0.1
LONG_LAST_PASS = 0.02  # Seconds. So much is kept for it only with over 2,000 tasks.
# Parallel searches meet about so many times, but no more and no less often than after these many moves or seconds.
EPOCHS, EPOCH_MOVES, EPOCH_SECONDS = 20, (16, 256), (0.02, 0.25)


class Record:
    """The best plan's history, and whether anything better can exist."""

    def __init__(
        self, clock: Clock, is_proven: Callable[[float, float], bool], on_progress: Progress | None = None
    ) -> None:
        self.clock, self.is_proven, self.on_progress = clock, is_proven, on_progress
        self.history: list[Improvement] = []
        self.proven = False
        self._next_report = 0.0

    def note(self, search: Search) -> None:
        """Record the search's best plan, if it is news."""
        value, cost = search.best_score
        if self.history and not improves((value, cost), self.history[-1][2:], search.tolerance):
            return
        self.history.append(Improvement(self.clock.seconds, search.iteration, value, cost))
        self.clock.last_improvement = search.iteration
        self.proven = self.is_proven(value + search.tolerance, cost)

    def report(self, search: Search) -> None:
        """Tell the caller how far the search is, now and then."""
        if self.on_progress is not None and self.clock.seconds >= self._next_report:
            self._next_report = self.clock.seconds + REPORT_SECONDS
            self.on_progress(search.progress, self.history[-1])


def run_search(problem: Problem, options: Options, bound: Bound, selectors: list[Selector]) -> Outcome:
    """Search with one selector for each thread. `options.parameters` are those of the selectors' loop."""

    def is_proven(value: float, cost: float) -> bool:
        return value >= bound.value and bound.proves_cheapest(value, cost)

    warm_up_for([problem], selectors[0], len(selectors) > 1)
    clock = Clock(options.time_limit, options.iterations, options.patience)
    if options.time_limit and selectors[0].loop is FleetSearch:
        clock.time_limit = options.time_limit * (1 - _closing_share(problem)) - _last_pass_seconds(
            problem, options.time_limit
        )
    with clock.catching_interrupts():
        site, searches = build_site(problem, options.time_limit if options.iterations is None else None), []
        for index, selector in enumerate(selectors):
            seed = options.seed + (index << 64)
            searches.append(selector.loop(problem, seed, options.parameters, options.start, site))
            selector.start(searches[-1])
        leader, record = searches[0], Record(clock, is_proven, options.on_progress)
        clock.follow(leader)
        record.note(leader)
        if len(searches) == 1:
            drive(leader, selectors[0], clock, record)
        else:
            _drive_together(searches, selectors, clock, record)
        iterations = leader.iteration
        if isinstance(leader, FleetSearch):
            _close(leader, clock, options.time_limit, record.proven)
            leader.iteration = iterations
        else:
            leader.finish()
        record.note(leader)
    return Outcome(leader.best_tours, clock.seconds, iterations, tuple(record.history), interrupted=clock.interrupted)


def drive(search: Search, selector: Selector, clock: Clock, record: Record) -> None:
    """Step one search until its clock stops it, or its best plan is proven."""
    while (most := clock.moves_left(search.iteration)) > 0 and not record.proven:
        # However short the limit, the first move is made: it buys the first fleet.
        if not clock.allows_another_lap() and search.iteration > 0:
            break
        search.progress = clock.progress(search.iteration)
        search.adapt()
        if selector.advance(search, clock, most):
            record.note(search)
        record.report(search)


def _drive_together(searches: list[Search], selectors: list[Selector], clock: Clock, record: Record) -> None:
    """Step every search for an epoch in its own thread, exchange plans, and repeat."""
    leader, team = searches[0], Team(searches)

    def run_epoch(search: Search, selector: Selector, last: int, until: float) -> None:
        while search.iteration < last:
            search.progress = clock.progress(search.iteration)
            search.adapt()
            selector.advance(search, clock, last - search.iteration)
            if clock.seconds >= until or clock.out_of_time:
                break

    with ThreadPoolExecutor(len(searches) - 1) as threads:
        while (most := clock.moves_left(leader.iteration)) > 0 and not record.proven:
            team.deal()
            if clock.iterations is None and clock.time_limit is not None:
                limits = leader.iteration + most, clock.seconds + _epoch(clock.time_limit, *EPOCH_SECONDS)
            else:  # Epochs of a fixed number of moves make the run reproducible.
                limits = leader.iteration + min(most, int(_epoch(clock.iterations or 0, *EPOCH_MOVES))), math.inf
            others = [
                threads.submit(run_epoch, *pair, *limits) for pair in zip(searches[1:], selectors[1:], strict=True)
            ]
            run_epoch(leader, selectors[0], *limits)
            for other in others:
                other.result()
            team.collect()
            record.note(leader)
            record.report(leader)
            if clock.out_of_time:
                break


def _epoch(limit: float, least: float, most: float) -> float:
    return min(max(limit / EPOCHS, least), most)


def _closing_share(problem: Problem) -> float:
    """Return the part of a search that is spent on shortening its best plan. A small problem needs little else."""
    return min(max(2 / (1 + len(problem.tasks)), 0.015), 0.3)


def _last_pass_seconds(problem: Problem, time_limit: float) -> float:
    """Return the time that is kept for the last pass. It counts only with thousands of tasks."""
    return min(0.14 * time_limit, 4e-9 * len(problem.tasks) ** 2)


def _spend_the_rest(search: FleetSearch, clock: Clock) -> None:
    """Buy with quick tours what a search had no time to buy. The last pass would spend that money on poor ones."""
    search.return_to_best()
    search.settings["beam"] = 0
    spend_money(search, clock, at_once=8)


def _close(search: FleetSearch, clock: Clock, time_limit: float | None, proven: bool) -> None:
    """Shorten the best plan's tours, and make the last pass. A search that ended on a proof has time to spare."""
    moves = None if clock.out_of_time else math.ceil(search.iteration * _closing_share(search.problem))
    if proven and moves is not None:
        moves = max(moves, min(150 + 2 * len(search.problem.tasks), clock.moves_left(search.iteration)))
    kept = _last_pass_seconds(search.problem, time_limit or 0.0)
    seconds = None if time_limit is None else time_limit - kept - clock.seconds
    closing, selector, done = Clock(seconds, moves, within=clock), ClosingSelector(), 0
    if kept > LONG_LAST_PASS and search.problem.shift is None and clock.iterations is None and not proven:
        _spend_the_rest(search, Clock(kept, within=clock))
    search.begin_shortening()
    selector.start(search)
    while closing.moves_left(done) > 0 and not closing.out_of_time and search.robots:
        search.progress = closing.progress(done)
        selector.advance(search, closing, 1)
        done += 1
    # Where the tours were hardly searched the last pass finds much, and could take many times the limit.
    search.finish(None if time_limit is None else Clock(max(0.03 - kept, time_limit - kept / 2 - clock.seconds)))
