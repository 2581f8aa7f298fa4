"""Sharing a design's time or moves among its jobs, and running those here or on workers."""

import math
import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from fleetlns.search import Selector
from fleetlns.search.stopping import Clock
from fleetlns.search.warm_up import warm_up
from fleetlns.studies.routing import Day, Job, Routed, route
from fleetlns.studies.workers import Executor

_SLICE_SECONDS, _SLICE_SECONDS_A_TASK = 2.0, 0.002  # A worker cannot hear Ctrl-C, so it reports back this often.
_SLICE_MOVES = 2000

_held: dict[str, dict[int, Day]] = {}  # In a worker: the days of the design that it last worked for.


class Dispatcher:
    """Runs jobs until the `clock` has used its time, or its iterations for each day."""

    def __init__(self, days: Sequence[Day], clock: Clock, executor: Executor, seed: int) -> None:
        self.days, self.clock, self.executor = days, clock, executor
        self.on_job: Callable[[], None] = lambda: None
        self.rng = np.random.default_rng([seed, 1])
        self.moves, self.seconds = [0] * len(days), [0.0] * len(days)  # Spent on each day.
        self._overhead = 0.0  # The seconds by which a job has lately outlasted its limit, its transport included.
        self._name = uuid.uuid4().hex

    @property
    def done(self) -> float:
        """The share of the effort that is spent."""
        if self.clock.interrupted:
            return 1.0
        by_time = self.clock.seconds / self.clock.time_limit if self.clock.time_limit else 0.0
        if self.clock.iterations is None:
            return by_time
        # A generous time limit beside an iteration limit must not make the run irreproducible.
        return max(sum(self.moves) / max(1, self.clock.iterations * len(self.days)), by_time if by_time > 0.1 else 0.0)

    def share_of(self, moves: float) -> float:
        """Return the share of the effort that so many moves take, at the pace so far."""
        if self.clock.iterations is not None:
            return moves / max(1, self.clock.iterations * len(self.days))
        assert self.clock.time_limit is not None
        seconds = moves * sum(self.seconds) / max(1, sum(self.moves))
        return seconds / (self.clock.time_limit * self.executor.workers)

    def run(self, jobs: Sequence[Job], share: float) -> list[tuple[Job, Routed]]:
        """Spend a share of the effort on the jobs, and return what those found that ran before Ctrl-C."""
        if not jobs or self.clock.interrupted:
            return []
        if self.clock.iterations is None:  # Workers that would be idle try the same jobs with other seeds.
            jobs = list(jobs) * max(1, self.executor.workers // len(jobs))
        seconds, moves, slices = self._limits(len(jobs), max(0.0, share))
        if jobs[0].closes:
            slices = 1
        found, running = [], list(jobs)
        for number in range(slices):
            seeds = self.rng.integers(2**62, size=len(running)).tolist()
            parts = [
                _slice(job, number, slices, seconds, moves, seed) for job, seed in zip(running, seeds, strict=True)
            ]
            started = self.clock.seconds
            results = sorted(self._as_completed(parts), key=lambda result: result[0])
            if seconds and parts:
                late = (self.clock.seconds - started) / self._waves(len(parts)) - seconds / slices
                self._overhead = (self._overhead + max(0.0, late)) / 2
            found += [(running[index], routed) for index, routed in results]
            running = [running[index]._replace(start=r.resume) for index, r in results if r.resume is not None]
            if self.clock.interrupted:
                break
        return found

    def _waves(self, jobs: int) -> int:
        return math.ceil(jobs / self.executor.workers)

    def _limits(self, jobs: int, share: float) -> tuple[float | None, int | None, int]:
        """Return the seconds and the moves of each job, and into how many slices to cut it."""
        seconds = None
        if self.clock.time_limit is not None:
            seconds = max(1e-4, share * self.clock.time_limit / self._waves(jobs) - self._overhead)
        if self.clock.iterations is not None:
            moves = max(1, round(share * self.clock.iterations * len(self.days) / jobs))
            return seconds, moves, math.ceil(moves / _SLICE_MOVES)
        assert seconds is not None
        longest = max(_SLICE_SECONDS, _SLICE_SECONDS_A_TASK * max(len(day.problem.tasks) for day in self.days))
        return seconds, None, math.ceil(seconds / longest)

    def _as_completed(self, jobs: list[Job]) -> Iterator[tuple[int, Routed]]:
        if self.executor.is_here:
            results: Iterator[tuple[int, Routed]] = enumerate(route(self.days[j.day], j, self.clock) for j in jobs)
        else:
            results = self._on_workers(jobs)
        for index, routed in results:
            self.moves[jobs[index].day] += max(1, routed.moves)
            self.seconds[jobs[index].day] += routed.seconds
            yield index, routed
            self.on_job()
            if self.clock.interrupted:
                return

    def _on_workers(self, jobs: list[Job]) -> Iterator[tuple[int, Routed]]:
        """A day is far larger than a job, so it is sent along only after a worker has said that it lacks it."""
        lacking = []
        for index, routed in self.executor.as_completed(_route_held, [(self._name, job, None) for job in jobs]):
            if routed is None:
                lacking.append(index)
            else:
                yield index, routed
        packed = {day: pickle.dumps(self.days[day]) for day in {jobs[index].day for index in lacking}}
        again = [(self._name, jobs[index], packed[jobs[index].day]) for index in lacking]
        for index, routed in self.executor.as_completed(_route_held, again):
            assert routed is not None
            yield lacking[index], routed


def make_ready(executor: Executor, selector: Selector, has_daily_costs: bool = False, is_linked: bool = False) -> None:
    """Start the workers and have them load their kernels, before the clock starts."""
    executor.map(partial(warm_up, has_daily_costs=has_daily_costs, is_linked=is_linked), [selector] * executor.workers)


def _slice(job: Job, number: int, slices: int, seconds: float | None, moves: int | None, seed: int) -> Job:
    first, last = job.cooling
    step = (last - first) / slices
    return job._replace(
        cooling=(first + number * step, first + (number + 1) * step),
        seconds=seconds and seconds / slices,
        moves=moves and math.ceil(moves / slices),
        seed=seed,
    )


def _route_held(order: tuple[str, Job, bytes | None]) -> Routed | None:
    design, job, packed = order
    if design not in _held:
        _held.clear()
    days = _held.setdefault(design, {})
    if job.day not in days:
        if packed is None:
            return None
        days[job.day] = pickle.loads(packed)
    return route(days[job.day], job)
