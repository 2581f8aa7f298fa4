"""Tiny problems with every awkward feature, and their optima by brute force."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from fleetlns import Charger, InfeasiblePlan, Point, Problem, RobotType, Shift, Task
from fleetlns.core.checker import check_robot
from fleetlns.core.outcome import Tour
from fleetlns.core.timetable import timed_robot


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


def tiny_day(seed, tasks=5, has_shift=True):
    """A problem that draws every key of format 2. With more `tasks`, the day and the budget grow to match."""
    rng = random.Random(seed)

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def point():
        return Point(rng.uniform(-8, 8), rng.uniform(-8, 8))

    def end():
        return rng.choice([None, None, None, "anywhere", point()])

    length, opening = rng.uniform(50, 110) * max(1, tasks / 12), rng.choice([0.0, 28_800.0])
    shift = sometimes(0.8 * has_shift, Shift(opening, opening + length))
    opening = opening if shift else 0.0
    robot_types = tuple(
        RobotType(
            f"r{index}",
            cost=rng.choice([1.0, 2.0, 2.5, rng.uniform(1, 4)]),
            capabilities=frozenset(rng.sample("ab", rng.randint(1, 2))),
            speed=rng.choice([1.0, 1.5]),
            battery=sometimes(0.85, rng.uniform(18, 45) if shift else rng.uniform(0.4, 1) * length, math.inf),
            min_count=sometimes(0.1, 1, 0),
            max_count=sometimes(0.3, rng.randint(1, 2)),
            capacity=sometimes(0.7, rng.uniform(4, 10), math.inf),
            recharge=sometimes(0.8 * bool(shift), rng.choice([0.0, rng.uniform(5, 60), rng.uniform(5, 60)])),
            turnaround=sometimes(0.5 * bool(shift), rng.uniform(0, 8), 0.0),
            depot=sometimes(0.3, point()),
            end=end(),
        )
        for index in range(rng.randint(1, 3))
    )

    def task(index):
        release = sometimes(0.5, opening + rng.uniform(-0.1 * bool(opening), 0.8) * length, 0.0)
        due, to = max(release, opening) + rng.uniform(8, 40), sometimes(0.3, point())
        by_type = {"r0": rng.uniform(0, 6), "default": rng.uniform(0, 3)}
        return Task(
            f"t{index}",
            point(),
            frozenset(rng.sample("ab", rng.choice([0, 0, 1, 1, 2]))),
            deadline=sometimes(0.4, due, math.inf),
            release=release,
            service=rng.choice([0.0, rng.uniform(0, 5), by_type]),
            value=rng.choice([1.0, 1.0, 0.25, 3.0]),
            load=rng.choice([0.0, 2.0, rng.uniform(1, 6)]),
            to=to,
            deliver_by=sometimes(0.5 * bool(to), due + rng.uniform(0, 15), math.inf),
        )

    owned = sum(kind.cost * kind.min_count for kind in robot_types)
    budget = owned + rng.choice([2.5, 3, 4, 5, math.inf]) * max(1, tasks / 12)
    problem = Problem(budget, Point(0, 0), robot_types, tuple(map(task, range(tasks))), end())
    return replace(problem, shift=shift)


def with_costs_and_slack(problem, seed):
    """The problem with some of each key of format 3."""
    rng = random.Random(f"format 3, {seed}")

    def sometimes(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    kinds = [
        replace(
            kind,
            running_cost=sometimes(0.7, rng.uniform(0, 0.03), 0.0),
            upkeep=sometimes(0.5, rng.uniform(0, 0.6), 0.0),
            reserve=sometimes(0.4, rng.uniform(0, 0.25), 0.0),
            idle_drain=sometimes(0.5, rng.choice([0.0, 0.3, 1.5]), 1.0),
            max_trips=sometimes(0.4 * bool(problem.shift), rng.randint(1, 3), None),
        )
        for kind in problem.robot_types
    ]
    manual_share = rng.choice([0, 0.5, 1])
    tasks = [replace(task, unload=sometimes(0.6 * bool(task.to), rng.uniform(0, 3), 0.0)) for task in problem.tasks]
    tasks = [sometimes(manual_share, replace(task, value=0, manual_cost=rng.uniform(0, 2)), task) for task in tasks]
    return replace(
        problem, robot_types=kinds, tasks=tasks, days=rng.choice([1, 2.5, 6]), margin=sometimes(0.5, 0.1, 0.0)
    )


def with_chargers(problem, seed):
    """A working day with up to three chargers, and batteries too small to do without them."""
    rng = random.Random(f"chargers, {seed}")
    kinds = [
        replace(kind, battery=rng.uniform(9, 24), recharge=kind.recharge and rng.uniform(3, 30))
        if rng.random() < 0.9
        else kind
        for kind in problem.robot_types
    ]
    chargers = [
        Charger(
            f"c{index}",
            Point(rng.uniform(-7, 7), rng.uniform(-7, 7)),
            {rng.choice(kinds).name} if rng.random() < 0.2 else None,
        )
        for index in range(rng.choice([1, 2, 2, 2, 3]))
    ]
    return replace(problem, robot_types=kinds, chargers=chargers)


def with_couplings(problem, seed):
    """The problem with `after` and `together` but no circle, some tasks without value, and a larger budget."""
    rng = random.Random(f"couplings, {seed}")
    tasks = [replace(task, value=0) if rng.random() < 0.15 else task for task in problem.tasks]
    order = sorted(range(len(tasks)), key=lambda index: tasks[index].release + rng.uniform(0, 30))
    first_of_group = 0
    for place, index in enumerate(order[1:], start=1):
        task, previous = tasks[index], tasks[order[place - 1]]
        if rng.random() < 0.22:
            task = replace(task, together=(previous.id,))
            if rng.random() < 0.7:
                task = replace(task, release=previous.release, deadline=previous.deadline + rng.uniform(0, 5))
        else:
            first_of_group = place
        if first_of_group and rng.random() < 0.4:
            earlier = rng.sample(order[:first_of_group], min(first_of_group, rng.choice([1, 1, 2])))
            task = replace(task, after=tuple(tasks[other].id for other in earlier))
        tasks[index] = task
    if not any(task.after or task.together for task in tasks):
        tasks[order[-1]] = replace(tasks[order[-1]], after=(tasks[order[0]].id,))
    return replace(problem, tasks=tasks, budget=problem.budget + 2)


def tiny_chargers(seed, tasks=4):
    """Chargers, among every key of format 2."""
    days = (tiny_day(f"{seed}, {attempt}", tasks) for attempt in itertools.count())
    return with_chargers(next(day for day in days if day.shift), seed)


def tiny_couplings(seed, tasks=4):
    """Couplings, among every key of format 2. Half of them have no shift."""
    return with_couplings(tiny_day(seed, tasks, has_shift=seed % 3 > 0), seed)


def tiny_linked(seed, tasks=4):
    """Chargers and couplings, among every key of format 3. A fifth have no shift, and so only the couplings."""
    day = tiny_chargers(seed, tasks) if seed % 5 else tiny_day(seed, tasks, has_shift=False)
    return with_couplings(with_costs_and_slack(day, seed), seed)


LINKED_KINDS = {"chargers": tiny_chargers, "couplings": tiny_couplings, "linked": tiny_linked}


def tour_time(problem, tour):
    """Return a tour's time away from the depot, or inf if the plain checker refuses it."""
    tour = tour if isinstance(tour, Tour) else Tour(*tour)
    try:
        return check_robot(problem, timed_robot(problem, tour))
    except InfeasiblePlan:
        return math.inf


def ways_to_serve(problem, kind, tasks):
    """Yield every order of some tasks and, in a shift, every way to cut it into trips."""
    for order in itertools.permutations(tasks):
        for count in range(len(order) + 1 if problem.shift else 1):
            yield from (Tour(kind, order, breaks) for breaks in itertools.combinations(order, count))


def score(problem, tours):
    """Return (value, total cost, total time) of (robot type, tasks) tours, or None if they break a rule."""
    served = [task for _, tasks in tours for task in tasks]
    counts = [max(kind.min_count, sum(k == index for k, _ in tours)) for index, kind in enumerate(problem.robot_types)]
    cost = sum(count * kind.cost for count, kind in zip(counts, problem.robot_types, strict=True))
    times = [tour_time(problem, tour) for tour in tours]
    time = sum(times)
    too_many = any(
        kind.max_count is not None and count > kind.max_count
        for count, kind in zip(counts, problem.robot_types, strict=True)
    )
    if too_many or len(set(served)) < len(served) or cost > problem.budget + 1e-9 or time == math.inf:
        return None
    daily = sum(count * kind.upkeep for count, kind in zip(counts, problem.robot_types, strict=True))
    daily += sum(problem.robot_types[kind].running_cost * away for (kind, _), away in zip(tours, times, strict=True))
    daily += sum(task.manual_cost or 0 for index, task in enumerate(problem.tasks) if index not in served)
    return sum(problem.tasks[task].value for task in served), cost + problem.days * daily, time


def all_scores(problem):
    return [found for tours in all_tours(problem) if (found := score(problem, tours))]


def all_tours(problem):
    """Yield every way to share out tasks among robots, each tour in its quickest order."""
    quickest = {}
    for kind in range(len(problem.robot_types)):
        for size in range(1, len(problem.tasks) + 1):
            for tasks in itertools.combinations(range(len(problem.tasks)), size):
                # The parts of a feasible tour are feasible too, unless waiting drains more than driving.
                must_try = size == 1 or problem.robot_types[kind].idle_drain > 1
                if must_try or all((kind, part) in quickest for part in itertools.combinations(tasks, size - 1)):
                    time, tour = min((tour_time(problem, way), way) for way in ways_to_serve(problem, kind, tasks))
                    if time < math.inf:
                        quickest[kind, tasks] = tour

    def plans(left):
        if not left:
            yield []
            return
        yield from plans(left - {min(left)})
        for (_, tasks), tour in quickest.items():
            if tasks[0] == min(left) and left.issuperset(tasks):
                yield from ([tour, *rest] for rest in plans(left.difference(tasks)))

    return plans(set(range(len(problem.tasks))))


def best_score(problem):
    """Return the most value, the lowest cost for that value, and the least time for both."""
    return min(all_scores(problem), key=lambda found: (-round(found[0], 9), round(found[1], 9), found[2]))
