"""How much faster the paper's search runs compiled: 1,000 iterations at 100 tasks. The target is 100 times."""

import os
import subprocess
import sys

RUN = """
import fleetlns, numpy
from fleetlns.scenarios.generators import generate, seed_for
problem = generate("mix", 100, seed_for("test", 0))
with numpy.errstate(over="ignore"):  # The random generator wraps around on purpose.
    plans = [fleetlns.solve(problem, "lns", iterations=1000) for _ in range({repeats})]
print(sorted(plan.search_seconds for plan in plans)[len(plans) // 2], plans[0].value)
"""


def measure(compiled: bool) -> tuple[float, float]:
    """Return the median search time and the plan's value."""
    environment = {**os.environ, "NUMBA_DISABLE_JIT": str(int(not compiled))}
    code = RUN.format(repeats=9 if compiled else 1)
    seconds, value = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).split()
    return float(seconds), float(value)


def main() -> None:
    (fast, fast_value), (slow, slow_value) = measure(compiled=True), measure(compiled=False)
    print(f"compiled {fast * 1e3:.1f} ms, uncompiled {slow:.1f} s: {slow / fast:.0f} times faster")
    print(f"values {fast_value:g} and {slow_value:g}")
    sys.exit(0 if slow / fast >= 100 and fast_value == slow_value else 1)


if __name__ == "__main__":
    main()
