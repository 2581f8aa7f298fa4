"""Seeded random problems, in families."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetlns import limits
from fleetlns.core.problem import Point, Problem, RobotType, Task
from fleetlns.core.validation import validate
from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.own_code import blame, find_code, import_modules, is_name
from fleetlns.scenarios import charged, costs, days, kept_out, sealed
from fleetlns.scenarios.broad import broad
from fleetlns.scenarios.coupled import coupled
from fleetlns.scenarios.points import scattered
from fleetlns.scenarios.twisted import twisted

CAPABILITIES = ("camera", "gas", "thermal", "lidar", "gripper")
SPLITS = ("training", "validation", "test")


def seed_for(split: str, index: int) -> int:
    """Return the seed of a split's index-th problem. Splits take different remainders, so they never overlap."""
    if split not in SPLITS:
        raise InputError(f'unknown split "{split}". {did_you_mean(split, SPLITS)}')
    return index * len(SPLITS) + SPLITS.index(split)


def generate(family: str, tasks: int, seed: int, split: str | None = None) -> Problem:
    """Return the problem that a family, a number of tasks and a seed name. With a split, seeds count within it.

    A family of your own is "module:function", and is called with the seed and the number of tasks.
    """
    if family not in FAMILIES and not is_name(family):
        raise InputError(f"unknown family {shown(family)}. {did_you_mean(family, FAMILIES)} Or give module:function.")
    if not 1 <= tasks <= limits.TASKS:
        raise InputError(f"tasks is {tasks}. Give a number from 1 to {limits.TASKS}.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number from 0 up.")
    if split is not None:
        seed = seed_for(split, seed)
    problem = FAMILIES[family](tasks, seed) if family in FAMILIES else _from_own_family(family, tasks, seed)
    named = replace(problem, name=f"{family}{tasks}-{seed}")
    return named if problem.known_travel is None else named.with_travel(problem.travel)


def _from_own_family(family: str, tasks: int, seed: int) -> Problem:
    import_modules([family])
    function = find_code(family)
    try:
        problem = function(seed, tasks)
        if not isinstance(problem, Problem):
            raise InputError(f"it returned {problem!r:.80}. Return a fleetlns.Problem.")
        validate(problem)
    except Exception as error:
        raise blame(error, "family", function, f"seed {seed} and {tasks} tasks") from error
    return problem


def _catalogue(rng: np.random.Generator, names: tuple[str, ...], side: float) -> tuple[RobotType, ...]:
    """Draw 6 to 10 types whose cost rises less than linearly with their capabilities and range."""
    robot_types = []
    for index in range(rng.integers(6, 11)):
        capabilities = frozenset(rng.choice(names, rng.integers(1, len(names)), replace=False).tolist())
        speed, reach = float(rng.choice([1, 1.5, 2, 2.5])), rng.uniform(0.6, 1.5)
        cost = round(11 * len(capabilities) ** 0.65 * (speed * reach) ** 0.7 * rng.uniform(0.85, 1.15))
        robot_types.append(RobotType(f"type{index + 1}", cost, capabilities, speed, round(reach * side)))
    return tuple(robot_types)


def _mix(count: int, seed: int) -> Problem:
    """A rich catalogue, tasks with deadlines, and a budget too small to serve them all."""
    rng = np.random.default_rng([seed, count])
    side = 20 * math.sqrt(count)
    names = CAPABILITIES[: rng.integers(3, 6)]
    frequency = rng.dirichlet(np.full(len(names), 3.0))
    tasks = []
    for index, position in enumerate(scattered(rng, count, side)):
        requires = rng.choice(names, 2 if rng.random() < 0.15 else 1, replace=False, p=frequency).tolist()
        tasks.append(Task(f"t{index + 1}", position, frozenset(requires), round(rng.uniform(0.4, 1.5) * side)))
    robot_types = _catalogue(rng, names, side)
    robots = rng.uniform(0.35, 0.7) * math.sqrt(count)
    budget = round(robots * sum(robot_type.cost for robot_type in robot_types) / len(robot_types))
    depot = Point(*(rng.uniform(0.25, 0.75, 2) * side).round(2).tolist())
    return Problem(budget, depot, robot_types, tuple(tasks))


def _values(count: int, seed: int) -> Problem:
    """`mix`, with tasks worth 1 to 10."""
    problem, rng = _mix(count, seed), np.random.default_rng([seed, count, 1])
    return replace(problem, tasks=tuple(replace(task, value=int(rng.integers(1, 11))) for task in problem.tasks))


def _windows(count: int, seed: int) -> Problem:
    """`mix`, with release and service times."""
    problem, rng = _mix(count, seed), np.random.default_rng([seed, count, 2])
    service, width = rng.uniform(1, 12), rng.uniform(0.15, 0.7)
    tasks = []
    for task in problem.tasks:
        release = round(task.deadline * max(0.0, 1 - width * rng.uniform(0.5, 2)) * 0.8)
        tasks.append(replace(task, release=release, service=round(service * rng.uniform(0.5, 1.5), 1)))
    return replace(problem, tasks=tuple(tasks))


def _orienteering(count: int, seed: int) -> Problem:
    """Two to four alike robots, tasks with values and, half the time, time windows."""
    rng = np.random.default_rng([seed, count, 3])
    side, robots, timed = 20 * math.sqrt(count), int(rng.integers(2, 5)), rng.random() < 0.5
    battery = max(1.5 * side, rng.uniform(3, 9) * count / robots)
    if timed:
        battery = 7 * side
    tasks = []
    for index, position in enumerate(scattered(rng, count, side)):
        task = Task(f"t{index + 1}", position, value=int(rng.integers(1, 30)))
        if timed:
            release, width, service = rng.uniform([0.05, 0.09, 0], [0.5, 0.3, 0.025]) * battery
            task = replace(task, release=round(release), deadline=round(release + width), service=round(service))
        tasks.append(task)
    depot, end = (Point(*point) for point in (rng.uniform(0.2, 0.8, (2, 2)) * side).round(2).tolist())
    return Problem(robots, depot, (RobotType("robot", 1, battery=round(battery)),), tuple(tasks), end)


def _flown_in_part(count: int, seed: int) -> Problem:
    """`mix`, where the fastest types fly."""
    problem = _mix(count, seed)
    return replace(problem, robot_types=tuple(replace(each, aerial=each.speed > 2) for each in problem.robot_types))


def _obstacles(count: int, seed: int) -> Problem:
    """`mix`, among obstacles that only the fastest types fly over."""
    from fleetlns.scenarios.obstacles import with_obstacles

    return with_obstacles(_flown_in_part(count, seed), seed)


def _streets(count: int, seed: int) -> Problem:
    """`mix`, on a street network with one-way streets. Kept out of training."""
    from fleetlns.scenarios.obstacles import with_streets

    return with_streets(_flown_in_part(count, seed), seed)


def _experiment(number: int) -> Callable[[int, int], Problem]:
    def build(count: int, seed: int) -> Problem:
        from fleetlns.scenarios.paper import experiment

        return experiment(number, count, seed)

    return build


FAMILIES: dict[str, Callable[[int, int], Problem]] = {
    "mix": _mix,
    "values": _values,
    "windows": _windows,
    "orienteering": _orienteering,
    "obstacles": _obstacles,
    "streets": _streets,
    "transport": days.transport,
    "deliveries": days.deliveries,
    "inspection": days.inspection,
    "broad": broad,
    **{family.__name__: family for family in kept_out.FAMILIES},
    **{f"experiment{number}": _experiment(number) for number in (1, 2, 3)},
    "twisted": twisted,
    **{family.__name__: family for family in sealed.FAMILIES},
    "haulage": costs.haulage,
    "porters": costs.porters,
    "couriers": costs.couriers,
    "pads": charged.pads,
    "electric": charged.electric,
    "coupled": coupled,
}
_SEALED = tuple(family.__name__ for family in sealed.FAMILIES)
FAMILY_GROUPS = {
    "familiar": (
        *("mix", "values", "windows", "orienteering", "obstacles", "streets", "broad", "twisted"),
        *("transport", "deliveries", "inspection", "experiment3"),
    ),
    "kept-out": (*(family.__name__ for family in kept_out.FAMILIES), *_SEALED),
    "sealed": _SEALED,
}
