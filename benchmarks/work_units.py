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
from fleetlns.models.checkpoint import beside_network
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate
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


def measure(loop: str, index: int) -> tuple[np.ndarray, float]:
    """Return a search's counts, and its time in nanoseconds."""
    rng, shipped = np.random.default_rng(index), load_checkpoint(loop)
    weights = {name: array for name, array in shipped.weights.items() if name not in beside_network(shipped.weights)}
    weights["control"] = np.zeros((len(MOVED[loop]), len(State._fields)), np.float32)
    weights["control"][:, 0] = rng.normal(0, 0.8, len(MOVED[loop]))
    selector = selector_for(Checkpoint(replace(shipped.architecture, controlled=MOVED[loop], legacy=False), weights))
    warm_up(selector)
    tasks = int(rng.choice([50, 100, 200, 300, 600]))
    search = selector.loop(generate(FAMILIES[index % len(FAMILIES)], tasks, index, "training"))
    selector.start(search)
    before, clock = search.site.scales["work"][0].copy(), Clock(iterations=100 if loop == "fleet" else 300)
    began = time.thread_time()
    drive(search, selector, clock, Record(clock, lambda *_: False))
    return search.site.scales["work"][0] - before, 1e9 * (time.thread_time() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="searches in each loop")
    count = parser.parse_args().count
    # A shared machine has slow spells, so each search is timed three times, far apart.
    passes = [[measure(loop, index) for loop in MOVED for index in range(count)] for _ in range(3)]
    runs = [min(same, key=lambda run: run[1]) for same in zip(*passes, strict=True)]
    rates = np.array([counts / nanoseconds for counts, nanoseconds in runs])
    fitted = nnls(rates / rates.mean(axis=0), np.ones(len(rates)))[0] / rates.mean(axis=0)
    for title, weights in (("in use", NANOSECONDS), ("fitted", fitted)):
        for loop, ratios in zip(MOVED, (rates @ weights).reshape(2, -1), strict=True):
            low, middle, high = np.percentile(ratios, [5, 50, 95])
            print(f"Weights {title}, {loop} loop: work is {middle:.2f} times the time; {low:.2f} to {high:.2f} in 90%.")
    print({kind.name: float(f"{weight:.2g}") for kind, weight in zip(Work, fitted, strict=True)})


if __name__ == "__main__":
    main()
