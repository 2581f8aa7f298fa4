"""Talking to the user. Answers go to standard output; notes, warnings and progress to standard error."""

import functools
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fleetlns.report.text import visible

if TYPE_CHECKING:
    from rich.console import Console

INTERRUPTED = 130  # The shell's exit status for Ctrl-C.
_WIDTH_OF_A_PIPE = 160
_LOG_SECONDS = 5


def terminal(*, stderr: bool = False) -> "Console":
    """Return a console that prints text as it is: no markup, emoji codes or highlighting."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _WIDTH_OF_A_PIPE
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def note(message: str) -> None:
    """Print a line on standard error."""
    print("\n".join(map(visible, message.split("\n"))), file=sys.stderr, flush=True)


@functools.cache
def announce_compiling() -> None:
    """Explain the wait, should a kernel turn out not to be in the cache."""
    from numba.core import event

    from fleetlns._numba import USES_INTERNALS, plain_path_note

    class Announcer(event.Listener):
        depth, done, began, seconds, reported = 0, 0, 0.0, 0.0, 0.0  # Only time spent compiling counts.

        def on_start(self, _: event.Event) -> None:
            if not (self.depth or self.done):
                wait = "up to a minute" if USES_INTERNALS else "a few minutes"
                note(f"First run: compiling the search. This takes {wait}, and later runs start at once.")
            self.began, self.depth = self.began if self.depth else time.monotonic(), self.depth + 1

        def on_end(self, _: event.Event) -> None:
            self.seconds += time.monotonic() - self.began
            self.depth, self.done, self.began = self.depth - 1, self.done + 1, time.monotonic()
            if self.seconds >= self.reported + 2 * _LOG_SECONDS:
                self.reported = self.seconds
                note(f"Still compiling: {self.done} functions done in {self.seconds:.0f} s.")

    if not USES_INTERNALS:
        note(plain_path_note())
    event.register("numba:compile", Announcer())


@contextmanager
def progress_bar(description: str, *, logged: bool = False) -> Iterator[Callable[[float, str], None]]:
    """Yield `update(share done, status)`. The bar shows only on a terminal, and is erased afterwards.

    If `logged`, a file or a pipe gets a line every few seconds instead, though no more than one for each tenth.
    """
    if not sys.stderr.isatty():
        yield _progress_lines(description) if logged else lambda share, status: None
        return

    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[status]}", markup=False),
    )
    console = terminal(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4) as progress:
        bar = progress.add_task(visible(description), total=None, status="")  # It pulses until the first update.
        yield lambda share, status: progress.update(bar, total=1.0, completed=share, status=visible(status))


def _progress_lines(description: str) -> Callable[[float, str], None]:
    last_time, last_tenth = time.monotonic(), 0

    def update(share: float, status: str) -> None:
        nonlocal last_time, last_tenth
        if int(10 * share) > last_tenth and time.monotonic() >= last_time + _LOG_SECONDS:
            last_time, last_tenth = time.monotonic(), int(10 * share)
            note(f"{description}: {share:.0%} done, {status}")

    return update
