"""Peak memory, for the benchmarks that report it."""

import resource
import sys


def peak_megabytes() -> float:
    """Return the most memory that this process has held. macOS counts it in bytes, and Linux in kilobytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
