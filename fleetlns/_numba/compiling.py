"""Two ways to shorten the wait for the first solve, which compiles the kernels."""

import contextlib
import gc
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from fleetlns.processes import available_cores, with_our_path


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Hold off Python's garbage collector, which would walk the compiler's millions of objects again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def compiling_beside(kernel: Any, rehearsal: Callable[[], None]) -> Iterator[None]:
    """Have a second process put a kernel in the disk cache while the block runs. `rehearsal` must call the kernel.

    Numba compiles one function at a time, so a thread would not help. If that process fails, the kernel is compiled
    here when it is first called.
    """
    folder = kernel.stats.cache_path if hasattr(kernel, "stats") else None
    mark = None if folder is None else Path(folder, f"{rehearsal.__name__}.done")
    helper = _start(rehearsal) if mark is not None and not mark.exists() and available_cores() > 1 else None
    try:
        yield
        if mark is not None and helper is not None and helper.wait() == 0:
            with contextlib.suppress(OSError):
                mark.touch()
    finally:
        if helper is not None:
            helper.kill()
            helper.wait()


def _start(rehearsal: Callable[[], None]) -> subprocess.Popen[bytes] | None:
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return None  # Python is embedded in some other program, which must not be started again.
    code = f"from {rehearsal.__module__} import {rehearsal.__name__} as rehearse; rehearse()"
    environment, quiet = with_our_path(), subprocess.DEVNULL
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", code], env=environment, stdin=quiet, stdout=quiet, stderr=quiet
        )
    except OSError:
        return None
