"""Families that test whether a method carries over. No run trains or tunes on them.

Each has a structure that `broad` never draws. But the losses on them were studied, and that shaped `twisted`,
`couriers` and the runs from which `search.adaptation` comes, so `sealed` is the stricter test.
"""

import math

import numpy as np

from fleetlns.core.problem import Point, Problem, RobotType, Shift, Task


def islands(count: int, seed: int) -> Problem:
    """Sites far apart, each with its own skill and a slow robot docked there, and fast robots that come from a hub."""
    rng = np.random.default_rng([seed, count, 21])
    sites, radius = int(rng.integers(4, 8)), 6 * math.sqrt(count)
    angles = (np.arange(sites) + rng.uniform(0, 0.6, sites)) * 2 * math.pi / sites
    centres = np.column_stack([np.cos(angles), np.sin(angles)]) * radius * rng.uniform(3, 6, (sites, 1))
    homes = rng.choice(sites, count, p=rng.dirichlet(np.full(sites, 2.0)))
    positions = centres[homes] + rng.normal(0, radius / 2, (count, 2))
    tasks = tuple(
        Task(
            f"t{n + 1}",
            Point(*positions[n].round(1).tolist()),
            frozenset([f"site{homes[n] % 3}"]),
            service=8,
            value=value,
        )
        for n, value in enumerate((1 + homes % 4).tolist())
    )
    kinds = [
        RobotType(
            f"local{n + 1}", int(rng.integers(8, 14)), frozenset([f"site{n % 3}"]), 1, 6 * radius, depot=Point(x, y)
        )
        for n, (x, y) in enumerate(centres.round(1).tolist())
    ]
    everything = frozenset(f"site{n}" for n in range(3))
    kinds += [RobotType(f"ferry{n}", round(13 * n**1.1), everything, 1.5 * n, 9 * radius) for n in (2, 3)]
    return Problem(round(rng.uniform(4, 7) * math.sqrt(count)), Point(0, 0), tuple(kinds), tasks)


def waves(count: int, seed: int) -> Problem:
    """A long corridor, whose orders come in a few bursts with short windows. The busiest burst sizes the fleet."""
    rng = np.random.default_rng([seed, count, 22])
    length, bursts = 40 * math.sqrt(count), int(rng.integers(3, 6))
    wave = rng.choice(bursts, count, p=rng.dirichlet(np.full(bursts, 4.0))).tolist()
    tasks = []
    for n in range(count):
        release, position = (
            round(length * (1 + 3 * wave[n])),
            Point(round(rng.uniform(0, length)), int(rng.choice([-6, 6]))),
        )
        deadline = release + round(length * rng.uniform(0.5, 1.2))
        tasks.append(
            Task(f"t{n + 1}", position, frozenset(), deadline, release, 25, load=int(rng.choice([1, 1, 2, 9])))
        )
    size = math.sqrt(count) * rng.uniform(0.8, 1.2)
    kinds = tuple(
        RobotType(
            name,
            round(cost * rng.uniform(0.9, 1.1)),
            frozenset(),
            speed,
            3 * length,
            capacity=round(room * size),
            recharge=length,
        )
        for name, cost, speed, room in (("scout", 45, 2.2, 1), ("porter", 70, 1.5, 2.5), ("hauler", 95, 1.0, 6))
    )
    return Problem(math.inf, Point(0, 0), kinds, tuple(tasks), shift=Shift(0, round(length * (3 * bursts + 2))))


def ladder(count: int, seed: int) -> Problem:
    """Grades of robot that each do all that the last does, a few jobs worth fortunes, and little stock at the top."""
    rng = np.random.default_rng([seed, count, 23])
    grades, radius = int(rng.integers(4, 7)), 12 * math.sqrt(count)
    angles, distances = rng.uniform(0, 2 * math.pi, count), radius * rng.choice([0.35, 0.7, 1.0], count)
    grade = np.minimum(rng.geometric(0.45, count) - 1, grades - 1)
    values = np.ceil((1 + rng.pareto(1.6, count)) * 1.7**grade).tolist()
    positions = (np.column_stack([np.cos(angles), np.sin(angles)]) * distances[:, None]).round(1).tolist()
    tasks = tuple(
        Task(
            f"t{n + 1}",
            Point(*positions[n]),
            frozenset([f"grade{grade[n]}"]),
            service=5 * (1 + int(grade[n])),
            value=values[n],
        )
        for n in range(count)
    )
    kinds = tuple(
        RobotType(
            f"grade{n}",
            round(10 * 1.6**n * rng.uniform(0.9, 1.1)),
            frozenset(f"grade{below}" for below in range(n + 1)),
            battery=round(radius * rng.uniform(2.6, 3.6)),
            max_count=max(1, round(math.sqrt(count) / 1.8**n)),
        )
        for n in range(grades)
    )
    return Problem(round(rng.uniform(10, 18) * math.sqrt(count)), Point(0, 0), kinds, tasks)


def aisles(count: int, seed: int) -> Problem:
    """Racks in rows, which a robot can leave only at their ends, so that near tasks may be a long way apart."""
    rng = np.random.default_rng([seed, count, 24])
    rows, length = max(2, round(math.sqrt(count))), 8 * math.sqrt(count)
    x = np.append(0, 4.0 * rng.integers(rows, size=count))
    y = np.append(0, (length * rng.beta(1, rng.uniform(1, 2.5), count)).round(1))
    by_an_end = np.minimum(np.add.outer(y, y), 2 * length - np.add.outer(y, y)) + np.abs(np.subtract.outer(x, x))
    distances = np.where(np.equal.outer(x, x), np.abs(np.subtract.outer(y, y)), by_an_end)
    shelves, cutoffs = rng.choice(["low", "middle", "high"], count, p=[0.5, 0.3, 0.2]).tolist(), (3, 5, 8)
    tasks = tuple(
        Task(
            f"t{n + 1}",
            Point(float(x[n + 1]), float(y[n + 1])),
            frozenset([shelves[n]]),
            length * int(rng.choice(cutoffs)),
            service=12,
        )
        for n in range(count)
    )
    quotes = (("low", 10, 1.6), ("low middle", 17, 1.6), ("middle high", 19, 1.0), ("low middle high", 26, 1.0))
    by_speed = {speed: distances / speed for _, _, speed in quotes}
    kinds = tuple(
        RobotType(
            reach.replace(" ", "-"),
            round(cost * rng.uniform(0.85, 1.15)),
            frozenset(reach.split()),
            battery=9 * length,
            travel_times=by_speed[speed],
            shortest_times=True,
        )
        for reach, cost, speed in quotes
    )
    budget = math.inf if rng.random() < 0.5 else round(rng.uniform(3, 4.5) * math.sqrt(count))
    return Problem(budget, Point(0, 0), kinds, tasks)


def tide(count: int, seed: int) -> Problem:
    """Buoys in a current, which slow boats can hardly sail against. Those upstream are covered by the tide first."""
    rng = np.random.default_rng([seed, count, 27])
    side, current = 18 * math.sqrt(count), rng.uniform(0.5, 0.85)
    points = np.vstack([[0.35 * side, 0], rng.uniform(0, side, (count, 2)).round(1)])
    along, across = (points - points[:, None]).transpose(2, 0, 1)
    tasks = tuple(
        Task(
            f"t{n + 1}",
            Point(x, y),
            frozenset([str(rng.choice(["sample", "repair"], p=[0.75, 0.25]))]),
            round(0.9 * side + 1.6 * x),
            service=6,
            value=int(rng.integers(1, 4)),
        )
        for n, (x, y) in enumerate(points[1:].tolist())
    )
    kinds = []
    for speed in (1.0, 1.4, 2.2):
        net = speed**2 - current**2
        times = (np.sqrt((along * current) ** 2 + net * (along**2 + across**2)) - along * current) / net
        for skills in (["sample"], ["sample", "repair"]):
            cost = round(10 * speed**0.9 * len(skills) ** 0.5 * rng.uniform(0.9, 1.1))
            name, battery = f"{skills[-1]}{speed:g}", round(3.5 * side)
            kinds.append(RobotType(name, cost, frozenset(skills), battery=battery, travel_times=times))
    return Problem(round(rng.uniform(3, 5.5) * math.sqrt(count)), Point(*points[0].tolist()), tuple(kinds), tasks)


def villages(count: int, seed: int) -> Problem:
    """Parcels for one town and ever smaller hamlets. A carrier would take each, for more the further it goes."""
    rng = np.random.default_rng([seed, count, 42])
    places, reach = 2 + count // 20, 25 * math.sqrt(count)
    angles, distances = rng.uniform(0, 2 * math.pi, places), reach * np.append(0.1, rng.uniform(0.2, 1, places - 1))
    centres, sizes = (
        distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]),
        1 / np.arange(1, places + 1),
    )
    tasks = []
    for n, place in enumerate(rng.choice(places, count, p=sizes / sizes.sum())):
        position = centres[place] + rng.normal(0, 0.08 * reach * math.sqrt(sizes[place]), 2)
        load = int(rng.choice([1, 2, 9], p=[0.6, 0.3, 0.1]))
        fee = round(1 + 0.2 * load + 3 * float(distances[place]) / reach, 2)
        tasks.append(Task(f"t{n + 1}", Point(*position.round(1).tolist()), service=15, load=load, manual_cost=fee))
    day = round(5 * reach) + 100
    quotes = (("walker", 3000, 0.5, 8, 0.001), ("drone", 5000, 3.0, 3, 0.004), ("van", 14000, 1.5, 70, 0.008))
    kinds = tuple(
        RobotType(
            name,
            round(cost * rng.uniform(0.8, 1.2)),
            speed=speed,
            battery=day,
            capacity=room,
            turnaround=20,
            running_cost=rate,
        )
        for name, cost, speed, room, rate in quotes
    )
    return Problem(math.inf, Point(0, 0), kinds, tuple(tasks), shift=Shift(0, day), days=500)


FAMILIES = (islands, waves, ladder, aisles, tide, villages)
