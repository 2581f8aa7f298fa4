"""How closely work follows time, and the weights for `fleetlns/search/tours/work_units.py` that would follow it best.

Both policies search training problems with their parameters moved at random, since training must not be able to
save work by any means that does not also save time.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from fleetlns.models import Checkpoint, load_checkpoint
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate
from fleetlns.search import Selector, TunedSelector
from fleetlns.search.adaptation import RULES
from fleetlns.search.control import State
from fleetlns.search.driver import Record, drive
from fleetlns.search.stopping import Clock
from fleetlns.search.tours.work_units import NANOSECONDS, Work
from fleetlns.search.warm_up import warm_up

FAMILIES = ("twisted", "broad", "mix", "transport", "twisted", "windows", "deliveries", "inspection", "orienteering")
MOVED = {
    "fleet": (*RULES, "lookahead", "trial_beam", "mode.tasks", "mode.recall", "robot.stop"),
    "paper": ("hot+cold", "tours_share", "tasks_offered", "mode.tasks", "robot.stop", "task.stop"),
}
NAMES = (*MOVED, "tuned")  # Only the policies are trained by work, so the weights are fitted to them.


def selector_at_random(name: str, rng: np.random.Generator) -> Selector:
    """Return a shipped policy with random offsets, or `tuned`."""
    if name == "tuned":
        return TunedSelector()
    control, shipped = np.zeros((len(MOVED[name]), len(State._fields)), np.float32), load_checkpoint(name)
    control[:, 0] = rng.normal(0, 0.8, len(control))
    architecture = replace(shipped.architecture, controlled=MOVED[name])
    return selector_for(Checkpoint(architecture, shipped.weights | {"control": control}))


def measure(name: str, index: int) -> tuple[np.ndarray, float]:
    """Return a search's counts, and its time in nanoseconds."""
    rng = np.random.default_rng(index)
    selector = selector_at_random(name, rng)
    warm_up(selector)
    tasks = int(rng.choice([50, 100, 200, 300, 600]))
    search = selector.loop(generate(FAMILIES[index % len(FAMILIES)], tasks, index, "training"))
    selector.start(search)
    before, clock = search.site.scales["work"][0].copy(), Clock(iterations=300 if name == "paper" else 100)
    began = time.thread_time()
    drive(search, selector, clock, Record(clock, lambda *_: False))
    return search.site.scales["work"][0] - before, 1e9 * (time.thread_time() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="searches by each selector")
    count = parser.parse_args().count
    # A shared machine has slow spells, so each search is timed three times, far apart.
    passes = [[measure(name, index) for name in NAMES for index in range(count)] for _ in range(3)]
    runs = [min(same, key=lambda run: run[1]) for same in zip(*passes, strict=True)]
    rates = np.array([counts / nanoseconds for counts, nanoseconds in runs])
    of_policies = rates[: len(MOVED) * count]
    fitted = nnls(of_policies / rates.mean(axis=0), np.ones(len(of_policies)))[0] / rates.mean(axis=0)
    for title, weights in (("in use", NANOSECONDS), ("fitted", fitted)):
        for name, ratios in zip(NAMES, (rates @ weights).reshape(-1, count), strict=True):
            low, middle, high = np.percentile(ratios, [5, 50, 95])
            print(f"Weights {title}, {name}: work is {middle:.2f} times the time; {low:.2f} to {high:.2f} in 90%.")
    print({kind.name: float(f"{weight:.2g}") for kind, weight in zip(Work, fitted, strict=True)})


if __name__ == "__main__":
    main()
