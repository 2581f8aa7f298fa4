"""One family that draws everything at random, so that what is trained or tuned on it meets many kinds of problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetlns.core.problem import ANYWHERE, End, Point, Problem, RobotType, Shift, Task

SPACING = 20.0  # The site's side is this times the square root of the tasks.


@dataclass(frozen=True)
class _Scale:
    """The sizes that the parts of one problem must agree on, for a robot of speed 1."""

    side: float
    service: float
    carry: float  # The typical distance to a task's `to`; 0 without transport.
    tour: float  # Tasks that a robot serves.
    horizon: float
    skills: tuple[str, ...]


def broad(count: int, seed: int) -> Problem:
    """Any geometry, windows, values, catalogue and budget, and each key of format 2 now and then."""
    rng = np.random.default_rng([seed, count, 12])
    side, skills = (
        SPACING * math.sqrt(count),
        tuple(f"skill{n + 1}" for n in range(rng.choice([0, 1, 2, 3, 3, 4, 5, 7]))),
    )
    service = _sometimes(rng, 0.7) * SPACING * spread(rng, 0.1, 10)
    carry = _sometimes(rng, 0.2) * side * rng.uniform(0.05, 0.5)
    tour = min(max(3.0, count / 2), math.sqrt(spread(rng, 3, 300) * spread(rng, 3, 300)) * spread(rng, 0.6, 1.2))
    step = SPACING * 0.7 * math.sqrt(1 + len(skills) / 2) + service + carry
    scale = _Scale(side, service, carry, tour, max(tour * step + 0.6 * side, 1.2 * side + 2 * step), skills)
    tasks, robot_types = _tasks(rng, count, scale), _catalogue(rng, scale)
    depot = _point(rng.uniform(0.1, 0.9, 2) * side)
    ends: tuple[End | None, ...] = None, ANYWHERE, _point(rng.uniform(0, 1, 2) * side)
    end = ends[rng.choice(3, p=[0.8, 0.12, 0.08])]
    problem = Problem(math.inf, depot, robot_types, tasks, end)
    for chance, change in (
        (0.35, _with_shift),
        (0.4, _with_loads),
        (0.2, _with_own_services),
        (0.15, _with_own_depots),
    ):
        problem = change(rng, problem, scale) if rng.random() < chance else problem
    return _with_money(rng, problem, scale)


def _sometimes(rng: np.random.Generator, chance: float) -> bool:
    return bool(rng.random() < chance)


def spread(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw so that each order of magnitude is as likely."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _point(position: np.ndarray) -> Point:
    return Point(*position.round(2).tolist())


def _positions(rng: np.random.Generator, count: int, side: float) -> np.ndarray:
    """Scatter points, none to nearly all of them in clusters, over a square or an oblong."""
    centres = rng.uniform(0.05, 0.95, (round(spread(rng, 2, 3 + count / 10)), 2))
    clustered = centres[rng.integers(len(centres), size=count)] + rng.normal(0, spread(rng, 0.01, 0.12), (count, 2))
    share = _sometimes(rng, 0.6) * rng.uniform(0.4, 0.95)
    points = np.where(rng.random((count, 1)) < share, clustered, rng.random((count, 2)))
    stretch = spread(rng, 1, 1.5)
    return ((points - 0.5) * [stretch, 1 / stretch] + 0.5) * side


def _tasks(rng: np.random.Generator, count: int, scale: _Scale) -> tuple[Task, ...]:
    positions, horizon = _positions(rng, count, scale.side), scale.horizon
    services = scale.service * rng.lognormal(0, rng.uniform(0, 0.7), count)
    values = (np.ones(count), rng.integers(1, 1 + rng.integers(2, 40), count), np.ceil(rng.lognormal(2, 0.9, count)))
    worth = values[rng.choice(3, p=[0.55, 0.3, 0.15])]
    timing, timed, width = rng.choice(3, p=[0.3, 0.3, 0.4]), rng.uniform(0.3, 1.3), spread(rng, 0.06, 0.6)
    frequency, two_skills = rng.dirichlet(np.full(len(scale.skills) or 1, 2.5)), rng.uniform(0, 0.25)
    carried = rng.choice([1.0, rng.uniform(0.3, 1)]) * (scale.carry > 0)
    tasks = []
    for index, position in enumerate(positions):
        needs = min(len(scale.skills), 1 + _sometimes(rng, two_skills))
        requires = rng.choice(scale.skills, needs, replace=False, p=frequency).tolist() if needs else ()
        release, deadline = 0.0, math.inf
        if timing and rng.random() < timed:
            deadline = round(0.5 * scale.side + (horizon - 0.5 * scale.side) * rng.uniform(0.1, 1.0))
            release = max(0, round(0.85 * deadline - width * horizon * rng.uniform(0.5, 1.5))) if timing == 2 else 0.0
        service = round(float(services[index]), 1)
        task = Task(
            f"t{index + 1}", _point(position), frozenset(requires), deadline, release, service, int(worth[index])
        )
        if rng.random() < carried:
            to = _point(position + rng.normal(0, 0.8 * scale.carry, 2))
            task = replace(task, to=to, deadline=math.inf, deliver_by=deadline + round(service + 1.5 * scale.carry))
        tasks.append(task)
    return tuple(tasks)


def _catalogue(rng: np.random.Generator, scale: _Scale) -> tuple[RobotType, ...]:
    """Draw 1 to 40 types. Prices follow ability by a power above or below 1, loosely, and may be round numbers."""
    kinds = int(math.sqrt(spread(rng, 1, 41) * spread(rng, 1, 41)) if rng.random() < 0.8 else spread(rng, 1, 41))
    by_skill, by_work, noise = rng.uniform(0.2, 1.0), rng.uniform(0.5, 1.3), rng.uniform(0.03, 0.3)
    variety, lump, breadth = rng.uniform(0.1, 0.8), rng.choice([1, 1, 100, 500]), rng.uniform(0.2, 0.7)
    skills = rng.random((kinds, len(scale.skills))) < breadth
    if scale.skills:
        skills[np.arange(kinds), rng.integers(len(scale.skills), size=kinds)] = True
        skills[rng.integers(kinds, size=len(scale.skills)), np.arange(len(scale.skills))] = True
    robot_types = []
    for index in range(kinds):
        speed, stamina = math.exp(rng.uniform(-0.3, 1) * variety), math.exp(rng.uniform(-1, 0.6) * variety)
        work = stamina * (scale.service + SPACING) / (scale.service + SPACING / speed)
        price = 1000 * max(1, skills[index].sum()) ** by_skill * work**by_work * rng.lognormal(0, noise)
        capabilities = frozenset(name for name, has in zip(scale.skills, skills[index], strict=True) if has)
        cost, battery = int(lump * max(1, round(price / lump))), round(stamina * scale.horizon)
        robot_types.append(RobotType(f"type{index + 1}", cost, capabilities, round(speed, 2), battery))
    return tuple(robot_types)


def _with_shift(rng: np.random.Generator, problem: Problem, scale: _Scale) -> Problem:
    share, least = spread(rng, 0.15, 1.0), 1.5 * (scale.side + scale.carry) + 2 * scale.service
    robot_types = []
    for kind in problem.robot_types:
        battery: float = round(max(kind.battery * share, least / kind.speed * rng.uniform(0.8, 1.2)))
        recharge = (None, 0, round(battery * spread(rng, 0.15, 1.5)))[rng.choice(3, p=[0.1, 0.2, 0.7])]
        turnaround = round(battery * rng.uniform(0.02, 0.15)) if recharge == 0 or rng.random() < 0.3 else 0
        battery = kind.battery if recharge is None else battery
        robot_types.append(replace(kind, battery=battery, recharge=recharge, turnaround=turnaround))
    return replace(problem, robot_types=tuple(robot_types), shift=Shift(0, round(1.15 * scale.horizon)))


def _with_loads(rng: np.random.Generator, problem: Problem, scale: _Scale) -> Problem:
    """Give tasks loads, which half the time are what they are paid for."""
    loads = np.ceil(rng.gamma(spread(rng, 1.5, 10), 1, len(problem.tasks)) * 6)
    paid = any(task.value != 1 for task in problem.tasks) and rng.random() < 0.5
    values = np.ceil(loads * rng.uniform(0.5, 1.5, len(loads))) if paid else [task.value for task in problem.tasks]
    tasks = [replace(t, load=int(load), value=int(v)) for t, load, v in zip(problem.tasks, loads, values, strict=True)]
    typical = loads.mean() * max(3.0, scale.tour * (spread(rng, 0.15, 0.7) if problem.shift else spread(rng, 0.5, 1.3)))
    price = np.mean([kind.cost for kind in problem.robot_types])
    kinds = [
        replace(k, capacity=round(typical * (k.cost / price) ** 0.6 * rng.uniform(0.8, 1.25)))
        for k in problem.robot_types
    ]
    return replace(problem, tasks=tuple(tasks), robot_types=tuple(kinds))


def _with_own_services(rng: np.random.Generator, problem: Problem, scale: _Scale) -> Problem:
    paces = {kind.name: spread(rng, 0.5, 1.6) for kind in problem.robot_types[:4]} | {"default": 1.0}
    tasks = (
        replace(task, service={name: round(task.service_by(name) * pace, 1) for name, pace in paces.items()})
        for task in problem.tasks
    )
    return replace(problem, tasks=tuple(tasks))


def _with_own_depots(rng: np.random.Generator, problem: Problem, scale: _Scale) -> Problem:
    docks = [None, *(_point(rng.uniform(0, 1, 2) * scale.side) for _ in range(rng.integers(1, 4)))]
    kinds = (replace(kind, depot=docks[rng.integers(len(docks))]) for kind in problem.robot_types)
    return replace(problem, robot_types=tuple(kinds))


def _with_money(rng: np.random.Generator, problem: Problem, scale: _Scale) -> Problem:
    """Set stock limits, robots already owned, and a budget from starved to ample."""
    robots, kinds = len(problem.tasks) / scale.tour, list(problem.robot_types)
    if len(kinds) > 1 and rng.random() < 0.25:
        stock = (int(rng.integers(1, 2 + int(robots / 2))) if rng.random() < 0.5 else None for _ in kinds)
        kinds = [replace(kind, max_count=most) for kind, most in zip(kinds, stock, strict=True)]
    if robots > 3 and rng.random() < 0.2:
        owned = rng.integers(len(kinds))
        kinds[owned] = replace(
            kinds[owned], min_count=min(int(rng.integers(1, int(1 + robots / 3))), kinds[owned].max_count or 99)
        )
    costs = np.array([kind.cost for kind in kinds])
    budget = round(max(robots * spread(rng, 0.15, 0.9) * costs.mean(), 1.05 * np.median(costs)))
    budget += sum(kind.cost * kind.min_count for kind in kinds)
    return replace(problem, robot_types=tuple(kinds), budget=math.inf if rng.random() < 0.3 else budget)
