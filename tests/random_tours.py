"""Feasible tours with chargers and couplings, found by trial and error rather than by the search."""

import math
import random
from dataclasses import replace

from fleetlns import InfeasiblePlan
from fleetlns.core.assembly import plan_of
from fleetlns.core.checker import check_plan
from fleetlns.core.couplings import couplings_of
from fleetlns.core.outcome import AT_DEPOT, START, Tour


def unlimited(problem):
    """The problem without limits on its fleet."""
    kinds = [replace(kind, min_count=0, max_count=None) for kind in problem.robot_types]
    return replace(problem, budget=math.inf, robot_types=kinds)


def is_feasible(problem, tours):
    try:
        check_plan(problem, plan_of(problem, tours))
    except InfeasiblePlan:
        return False
    return True


def extended(problem, tour, task, rng):
    """The tour with a task at its end, and random visits to chargers and the depot on either side of that."""
    breaks, charges = set(tour.breaks), dict(tour.charges)

    def pads():
        return rng.choices(range(len(problem.chargers)), k=rng.choice([0, 0, 1, 1, 2])) if problem.chargers else []

    for place in (tour.tasks[-1] if tour.tasks else START, task):
        breaks.discard(place)
        charges[place] = tuple(pads())
        if problem.shift and place != START and rng.random() < 0.25:
            breaks.add(place)
            charges[place] += (AT_DEPOT, *pads())
    return Tour(tour.robot_type, (*tour.tasks, task), breaks, charges)


def random_tours(problem, seed, tries=40):
    """Tours without windows for an `unlimited` problem."""
    rng, tours, couplings = random.Random(seed), [], couplings_of(problem)
    for _ in range(tries):
        served, trial = {task for tour in tours for task in tour.tasks}, list(tours)
        for task in sorted(couplings.needed_by({rng.randrange(len(problem.tasks))}) - served):
            at = rng.randrange(len(trial) + 1)
            old = trial.pop(at) if at < len(trial) else Tour(rng.randrange(len(problem.robot_types)), ())
            trial.append(extended(problem, old, task, rng))
        if trial != tours and is_feasible(problem, trial):
            tours = trial
    return tours
