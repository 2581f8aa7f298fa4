"""When a search stops: on time, on iterations, on too long without improvement, or on Ctrl-C, whichever is first."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_timer: ContextVar[Callable[[], float]] = ContextVar("timer", default=time.perf_counter)


class WorkTimer:
    """Reads the work of the search that is running, as seconds."""

    def __init__(self) -> None:
        self.search: Any = None

    def __call__(self) -> float:
        return 0.0 if self.search is None else self.search.work_done / 1000


CLOCKS: dict[str, Callable[[], Callable[[], float]]] = {
    "wall": lambda: time.perf_counter,
    "processor": lambda: time.thread_time,
    "work": WorkTimer,
}


@contextlib.contextmanager
def on_clock(name: str) -> Iterator[None]:
    """Have searches of one thread measure their time by one of `CLOCKS`. By work, a timed search repeats exactly."""
    token = _timer.set(CLOCKS[name]())
    try:
        yield
    finally:
        _timer.reset(token)


def on_processor_time() -> contextlib.AbstractContextManager[None]:
    """Have searches of one thread count that thread's processor time, which a busy machine sways little."""
    return on_clock("processor")


@dataclass
class Clock:
    """Combines the stopping rules into one share of the search done, which also drives the annealing."""

    time_limit: float | None = None
    iterations: int | None = None
    patience: int | None = None
    within: "Clock | None" = None  # The clock of a longer job, of which this search is a part.
    last_improvement: int = 0
    interrupted: bool = False
    started: float = field(default_factory=lambda: _timer.get()())
    timer: Callable[[], float] = field(default_factory=_timer.get)
    _lap_began: float | None = field(default=None, init=False, repr=False)

    @property
    def seconds(self) -> float:
        """Time since the search began."""
        return self.timer() - self.started

    @property
    def out_of_time(self) -> bool:
        """Whether the time limit has passed, or the user has asked to stop."""
        if self.within is not None and self.within.interrupted:
            return True
        return self.interrupted or (self.time_limit is not None and self.seconds >= self.time_limit)

    def follow(self, search: Any) -> None:
        """Name the search whose work is the time, if this clock counts work."""
        if isinstance(self.timer, WorkTimer):
            self.timer.search, self.started = search, 0.0

    def allows_another_lap(self) -> bool:
        """Return whether there is time to do again what was done since the last call."""
        now = self.seconds
        lap, self._lap_began = 0.0 if self._lap_began is None else now - self._lap_began, now
        return not self.out_of_time and (self.time_limit is None or now + lap < self.time_limit)

    def moves_left(self, iteration: int) -> int:
        """Return how many more iterations the rules allow, if none of them improves."""
        left = 2**62 if self.iterations is None else self.iterations - iteration
        return left if self.patience is None else min(left, self.last_improvement + self.patience - iteration)

    def progress(self, iteration: int) -> float:
        """Return the share done, from 0 to 1."""
        by_time = min(1.0, self.seconds / self.time_limit) if self.time_limit else 0.0
        if self.iterations:
            # A generous time limit beside an iteration limit must not make the run irreproducible.
            return max(iteration / self.iterations, by_time if by_time > 0.1 else 0.0)
        if self.time_limit is None and self.patience:
            return min(1.0, (iteration - self.last_improvement) / self.patience)
        return by_time

    def schedule(self, iteration: int, count: int) -> np.ndarray:
        """Return the progress for each of the next few iterations."""
        now = self.progress(iteration)
        if self.iterations:
            return np.maximum(np.arange(iteration, iteration + count) / self.iterations, now)
        return np.full(count, now)

    @contextlib.contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn Ctrl-C into a flag. Raised inside a kernel call, it would surface as a SystemError."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
