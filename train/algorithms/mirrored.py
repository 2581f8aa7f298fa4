"""Mirrored searches: learning the policy's dials from whole searches, charged for their time.

One problem is solved twice with one seed, the dials nudged in opposite directions. The weights then move towards the
winner's nudge, in proportion to its lead and to the features that it saw. This is an evolution strategy with mirrored
sampling, but on the outputs, which are far fewer than the weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import fleetlns
from fleetlns.core.plan import Plan
from fleetlns.models import Checkpoint
from fleetlns.models.dials import FEATURES, all_dials, mode_dials
from fleetlns.models.own_code import import_modules
from fleetlns.models.selectors import selector_for
from fleetlns.search.stopping import on_processor_time
from fleetlns.train.algorithms.samples import Job

NUDGE = 0.6
SECONDS_PER_TASK = 0.0005, 0.004  # Drawn between these, so that the dials can learn what more time changes.
ITERATIONS = 150, 2000  # Likewise in the paper's loop, where the repair takes most of the time whatever is chosen.
SMALL, TIMED_SHARE = 100, 0.7  # With so few tasks it does not, so a share of those problems can be timed there too.
CHANGING = [FEATURES.index("progress"), *range(FEATURES.index("progress"), len(FEATURES))]  # Within a search.
CONSTANT_RATE = 2.5  # The constant's weights learn this much faster: every pair tells of them.
DECAY = 0.03  # Pulls the other weights to zero, as most features matter to few dials.


class Pair(NamedTuple):
    """What two mirrored searches showed."""

    lead: float
    credit: np.ndarray  # [dial, feature]


def first_dials(start: Checkpoint) -> np.ndarray:
    """Return a checkpoint's dials or, if it has none, those that change nothing."""
    return all_dials(start.weights.get("dials", np.zeros((0, len(FEATURES)), np.float32)), start.architecture.loop)


def run_pair(job: Job, time_small: bool = False) -> Pair:
    """Solve a job's one problem with both nudges. With `time_small`, even the paper's loop is charged for its time."""
    import_modules(job.config.own_code)
    rng, problem, plans, credits = np.random.default_rng(job.seed), job.problems[0](), [], []
    effort, timed = job.config.dial_effort, job.config.loop == "fleet"
    if time_small and len(problem.tasks) <= SMALL and rng.random() < TIMED_SHARE:
        effort, timed = 1.0, True
    limit = effort * math.exp(rng.uniform(*np.log(SECONDS_PER_TASK if timed else ITERATIONS)))
    seconds, iterations = (max(1, len(problem.tasks)) * limit, None) if timed else (None, math.ceil(limit))
    # Each dial gets a steady nudge, and one that follows some feature.
    nudge = np.zeros(job.policy.weights["dials"].shape)
    nudge[:, 0], tilts = rng.choice([-NUDGE, NUDGE], (2, len(nudge)))
    nudge[np.arange(len(nudge)), rng.choice(CHANGING, len(nudge))] = 0.6 * tilts
    # The mix of modes can change far more than the others before a search suffers.
    nudge[mode_dials(job.config.loop)] *= job.config.mode_nudge
    for sign in (1, -1):
        selector = selector_for(job.policy)
        selector.nudge = sign * nudge
        with on_processor_time():
            plans.append(fleetlns.solve(problem, selector, seconds, job.seed, iterations=iterations))
        assert selector.dials is not None
        credits.append(selector.dials.credit)
    return Pair(lead(*plans), (credits[0] - credits[1]) / 2)


def improved(dials: np.ndarray, pairs: Sequence[Pair], rate: float) -> np.ndarray:
    """Return the dials' weights after a step up the slope that some pairs show."""
    slope = np.tensordot(standardised([pair.lead for pair in pairs]), [pair.credit for pair in pairs], 1) / NUDGE
    slope[:, 0] *= CONSTANT_RATE
    slope[:, 1:] -= DECAY * len(pairs) * dials[:, 1:]
    return (dials + rate * slope).astype(np.float32)


def lead(plan: Plan, other: Plan) -> float:
    """Return by about how many percent one plan leads another: in value or, where both serve everything, in cost."""
    if plan.optimal and other.optimal:
        return 100 * math.log((other.cost + 1e-300) / (plan.cost + 1e-300))
    return 100 * math.log((plan.value + 1e-300) / (other.value + 1e-300))


def standardised(leads: Sequence[float]) -> np.ndarray:
    """Scale leads to a typical size of 1. A lucky fleet can lead by ten times the usual, so large ones are clipped."""
    sizes = np.abs(leads)
    return np.clip(np.array(leads) / (np.median(sizes[sizes > 0]) if sizes.any() else 1.0), -2, 2) / 1.3
