"""Tiny problems with every awkward feature, and their optima by brute force."""

import itertools
import math
import random

import numpy as np

from fleetlns import Point, Problem, RobotType, Task


def tiny_problem(seed):
    """Up to six tasks: co-located, with windows, fractional values, free robots, counts, an end or one-way travel."""
    rng = random.Random(seed)

    def sometimes(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    def point():
        return Point(rng.uniform(-10, 10), rng.uniform(-10, 10))

    places = [point() for _ in range(rng.choice([2, 12]))]
    timed, valued, one_way = (rng.random() < chance for chance in (0.5, 0.5, 0.25))
    tasks = []
    for index in range(rng.randint(1, 6)):
        release = sometimes(0.5 * timed, rng.uniform(0, 15), 0.0)
        tasks.append(
            Task(
                f"t{index}",
                rng.choice(places),
                frozenset(rng.sample("ab", rng.choice([0, 1, 1, 2]))),
                deadline=sometimes(0.6, release + rng.uniform(3, 25), math.inf),
                release=release,
                service=sometimes(0.6 * timed, rng.uniform(0, 8), 0.0),
                value=rng.choice([0.0, 0.25, 1.7, 3.0]) if valued else 1.0,
            )
        )
    end = sometimes(0.3, point(), None)

    def edge_times():
        nodes = len(tasks) + 1 + (end is not None)
        times = np.array(
            [[rng.choice([0.0, math.inf, *rng.sample(range(1, 15), 4)]) for _ in range(nodes)] for _ in range(nodes)]
        )
        np.fill_diagonal(times, 0.0)
        return times

    robot_types = tuple(
        RobotType(
            f"r{index}",
            cost=rng.choice([0.0, 1.0, 2.0, 2.5, rng.uniform(1, 4)]),
            capabilities=frozenset(rng.sample("ab", rng.randint(1, 2))),
            speed=1.0 if one_way else rng.choice([1.0, 1.5]),
            battery=sometimes(0.8, rng.uniform(12, 40), math.inf),
            min_count=sometimes(0.15, 1, 0),
            max_count=sometimes(0.4, rng.randint(1, 2), None),
            travel_times=edge_times() if one_way else None,
        )
        for index in range(rng.randint(1, 3))
    )
    owned = sum(kind.cost * kind.min_count for kind in robot_types)
    return Problem(owned + rng.choice([0, 2.5, 3, 4, 5, 1e15]), Point(0, 0), robot_types, tuple(tasks), end)


def tour_time(problem, kind, order):
    """Return when a robot is back from serving the tasks in this order, or inf if it cannot."""
    robot_type, depot = problem.robot_types[kind], len(problem.tasks)
    clock, place = 0.0, depot
    for index in order:
        task = problem.tasks[index]
        clock = max(clock + problem.travel.time(kind, place, index), task.release)
        if clock > task.deadline + 1e-9 or not task.requires <= robot_type.capabilities:
            return math.inf
        clock, place = clock + task.service, index
    clock += problem.travel.time(kind, place, depot + 1)
    return clock if clock <= robot_type.battery + 1e-9 else math.inf


def score(problem, tours):
    """Return (value, fleet cost, total time) of (robot type, tasks) tours, or None if they break a rule."""
    served = [task for _, tasks in tours for task in tasks]
    counts = [max(kind.min_count, sum(k == index for k, _ in tours)) for index, kind in enumerate(problem.robot_types)]
    cost = sum(count * kind.cost for count, kind in zip(counts, problem.robot_types, strict=True))
    time = sum(tour_time(problem, *tour) for tour in tours)
    too_many = any(
        kind.max_count is not None and count > kind.max_count
        for count, kind in zip(counts, problem.robot_types, strict=True)
    )
    if too_many or len(set(served)) < len(served) or cost > problem.budget + 1e-9 or time == math.inf:
        return None
    return sum(problem.tasks[task].value for task in served), cost, time


def all_scores(problem):
    """Return the score of every feasible way to share out tasks among robots, each tour in its quickest order."""
    quickest = {}
    for kind in range(len(problem.robot_types)):
        for size in range(1, len(problem.tasks) + 1):
            for tasks in itertools.combinations(range(len(problem.tasks)), size):
                time, order = min((tour_time(problem, kind, order), order) for order in itertools.permutations(tasks))
                if time < math.inf:
                    quickest[kind, tasks] = order

    def plans(left):
        if not left:
            yield []
            return
        yield from plans(left - {min(left)})
        for (kind, tasks), order in quickest.items():
            if tasks[0] == min(left) and left.issuperset(tasks):
                yield from ([(kind, order), *rest] for rest in plans(left.difference(tasks)))

    return [found for tours in plans(set(range(len(problem.tasks)))) if (found := score(problem, tours))]


def best_score(problem):
    """Return the most value, the lowest cost for that value, and the least time for both."""
    return min(all_scores(problem), key=lambda found: (-round(found[0], 9), round(found[1], 9), found[2]))
