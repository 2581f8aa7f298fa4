"""The command line. A command is a plain function: it raises InputError for bad input, and imports late."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence

from fleetlns.cli.console import INTERRUPTED, note
from fleetlns.errors import InputError, InputWarning

_BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    if arguments is None:
        # The process is ours. Collecting garbage while Numba loads, and again at exit, is much of a small solve.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)

    from fleetlns.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name must not crash a terminal that cannot show it.
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_: note(f"warning: {message}")
        try:
            app(arguments, prog_name="fleetlns")
        except InputError as error:
            note(f"error: {error}")
            sys.exit(_BAD_INPUT)
        except MemoryError:
            note("error: out of memory. Try fewer tasks, fewer robot types that move differently, or a coarser map.")
            sys.exit(_BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
