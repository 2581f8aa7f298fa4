"""Kept-out families whose results are only ever reported. Unlike those of `kept_out`, no loss on them has been studied.

Once one is used to diagnose a fault, it belongs in `kept_out`, and a new family must take its place here.
"""

import math
from dataclasses import replace

import numpy as np

from fleetlns.core.problem import Point, Problem, RobotType, Shift, Task


def floors(count: int, seed: int) -> Problem:
    """A tower with one lift, which wheeled robots must wait for. Legged ones take the stairs, but are slow and dear."""
    rng = np.random.default_rng([seed, count, 25])
    levels, side = int(rng.integers(4, 10)), 7 * math.sqrt(count)
    level = np.append(0, rng.integers(levels, size=count))
    points = np.vstack([[0, 0], rng.uniform(-side / 2, side / 2, (count, 2)).round(1)])
    flat, to_lift = np.abs(points[:, None] - points).sum(axis=2), np.abs(points).sum(axis=1)
    climb = np.abs(np.subtract.outer(level, level))
    walk = np.where(climb == 0, flat, np.add.outer(to_lift, to_lift))
    wheels, legs = walk / 1.6 + (climb > 0) * side * rng.uniform(0.4, 1) + 3 * climb, walk + 0.08 * side * climb
    jobs = rng.choice(["clean", "inspect", "restock"], count, p=rng.dirichlet([4, 4, 4])).tolist()
    tasks = tuple(
        Task(f"t{n + 1}", Point(*points[n + 1].tolist()), frozenset([job]), service=6 if job == "inspect" else 14)
        for n, job in enumerate(jobs)
    )
    quotes = (
        ("clean", 9, wheels), ("restock", 10, wheels), ("clean restock", 14, wheels),
        ("inspect", 11, legs), ("inspect restock", 17, legs), ("clean inspect restock", 22, legs),
    )  # fmt: skip
    kinds = tuple(
        RobotType(
            skills.replace(" ", "-"),
            round(cost * rng.uniform(0.85, 1.15)),
            frozenset(skills.split()),
            battery=round(side * rng.uniform(6, 8)),
            travel_times=times,
            shortest_times=True,
        )
        for skills, cost, times in quotes
    )
    budget = math.inf if rng.random() < 0.3 else round(rng.uniform(4, 7) * math.sqrt(count))
    return Problem(budget, Point(0, 0), kinds, tasks)


def patrols(count: int, seed: int) -> Problem:
    """Checkpoints that are each due again and again, some often and some seldom, through a shift with recharging."""
    rng = np.random.default_rng([seed, count, 26])
    side, tasks = 12 * math.sqrt(count), list[Task]()
    day = round(14 * side)
    while len(tasks) < count:
        place, visits = Point(*rng.uniform(0, side, 2).round(1).tolist()), int(rng.choice([2, 4, 8]))
        sensor, period = frozenset([str(rng.choice(["camera", "gas"], p=[0.7, 0.3]))]), (day - side) / visits
        for visit in range(min(visits, count - len(tasks))):
            release, deadline = round(visit * period), round((visit + 0.8) * period)
            tasks.append(Task(f"t{len(tasks) + 1}", place, sensor, deadline, release, 20, value=1 + 8 // visits))
    quotes = (("camera", 10, 1.0, 6), ("gas", 11, 1.0, 6), ("camera gas", 15, 1.0, 5), ("camera gas", 21, 3.0, 1.3))
    kinds = tuple(
        RobotType(
            f"type{n + 1}",
            round(cost * rng.uniform(0.85, 1.15)),
            frozenset(sensors.split()),
            speed,
            round(reach * side),
            recharge=round(side * rng.uniform(0.5, 1.2)),
        )
        for n, (sensors, cost, speed, reach) in enumerate(quotes)
    )
    budget = math.inf if rng.random() < 0.4 else round(rng.uniform(2, 3) * math.sqrt(count))
    return Problem(budget, Point(side / 2, side / 2), kinds, tuple(tasks), shift=Shift(0, day))


def mine(count: int, seed: int) -> Problem:
    """Tunnels that branch like a tree, and pay more the deeper they go. Large robots do not fit the narrow ones."""
    rng = np.random.default_rng([seed, count, 29])
    between, narrow, points = np.zeros((count + 1, count + 1)), [False], [(0.0, 0.0)]
    for new in range(1, count + 1):
        branches = rng.random() < 0.15
        parent, step, angle = int(rng.integers(new)) if branches else new - 1, rng.uniform(4, 16), rng.uniform(0, 3)
        between[new, :new] = between[:new, new] = between[parent, :new] + round(step, 1)
        narrow.append(narrow[parent] or (branches and rng.random() < 0.15))
        points.append((round(points[parent][0] + step * math.cos(angle), 1), round(-between[0, new], 1)))
    depth, deepest = between[0], between[0].max()
    tasks = tuple(
        Task(
            f"t{n}",
            Point(*points[n]),
            frozenset(["narrow"] * narrow[n] + ["drill"] * (rng.random() < 0.2)),
            service=10,
            value=1 + int(4 * depth[n] / deepest),
        )
        for n in range(1, count + 1)
    )
    quotes = (
        ("crawler", 10, "narrow", 0.8, 1.6), ("borer", 16, "narrow drill", 0.8, 2.2), ("rover", 13, "", 1.5, 1.8),
        ("rig", 24, "drill", 1.5, 3.0), ("snake", 27, "narrow", 1.5, 3.0),
    )  # fmt: skip
    by_speed = {speed: between / speed for *_, speed, _ in quotes}
    kinds = tuple(
        RobotType(
            name,
            round(cost * rng.uniform(0.85, 1.15)),
            frozenset(skills.split()),
            battery=round(reach * deepest) + 20,
            travel_times=by_speed[speed],
            shortest_times=True,
        )
        for name, cost, skills, speed, reach in quotes
    )
    budget = math.inf if rng.random() < 0.3 else round(rng.uniform(6, 11) * math.sqrt(count)) + 20
    return Problem(budget, Point(0, 0), kinds, tasks)


def lines(count: int, seed: int) -> Problem:
    """A factory, where parts go from each station to the next just in time, and a few heavy ones go far."""
    rng = np.random.default_rng([seed, count, 28])
    rows, stations, step = int(rng.integers(3, 7)), int(rng.integers(5, 10)), 30
    day, tasks = round(120 * math.sqrt(count)) + 600, []
    for n in range(count):
        row, station, heavy = int(rng.integers(rows)), int(rng.integers(stations - 1)), rng.random() < 0.15
        here = Point(step * station, 40 * row)
        there = Point(step * stations, -40) if heavy else Point(step * (station + 1), 40 * row)
        release, load = round(rng.uniform(0, day - 600)), 8 if heavy else int(rng.integers(1, 4))
        due = release + round((500 if heavy else 200) * rng.uniform(0.8, 1.2))
        tasks.append(Task(f"t{n + 1}", here, release=release, service=10, load=load, to=there, deliver_by=due))
    kinds = tuple(
        RobotType(name, round(cost * rng.uniform(0.9, 1.1)), speed=speed, battery=day, capacity=room)
        for name, cost, speed, room in (("tote", 20, 1.3, 2), ("cart", 28, 1.5, 3), ("fork", 45, 1.2, 10))
    )
    budget = math.inf if rng.random() < 0.6 else round(rng.uniform(6, 10) * math.sqrt(count))
    return Problem(budget, Point(step * stations / 2, -40), kinds, tuple(tasks))


def apron(count: int, seed: int) -> Problem:
    """Aircraft at stands along a pier. Each needs a few jobs, some in order, before it leaves. Large ones pay more."""
    rng = np.random.default_rng([seed, count, 41])
    stands, tasks = max(2, round(1.2 * math.sqrt(count))), list[Task]()
    day = 900 + round(130 * math.sqrt(count))
    while len(tasks) < count:
        stand, is_large, lands = int(rng.integers(stands)), rng.random() < 0.25, round(rng.uniform(60, day - 600))
        place, leaves, first = Point(45 * (stand // 2), 60 * (stand % 2) - 30), lands + 260 + 140 * is_large, len(tasks)
        jobs = (("bags", 50, False), ("fuel", 70, False), ("bags", 60, True), ("inspect", 30, bool(rng.random() < 0.5)))
        for job, service, waits in jobs[: min(int(rng.integers(3, 5)), count - first)]:
            task = Task(f"t{len(tasks) + 1}", place, frozenset([job]), leaves, lands, service, value=1 + 2 * is_large)
            tasks.append(replace(task, after=(f"t{first + 1}",) * waits))
    quotes = (
        ("bags", 20, 3.0),
        ("fuel", 38, 2.0),
        ("inspect", 9, 4.0),
        ("bags inspect", 26, 3.0),
        ("bags fuel", 52, 2.0),
    )
    kinds = tuple(
        RobotType(
            skills.replace(" ", "-"), round(cost * rng.uniform(0.85, 1.15)), frozenset(skills.split()), speed, day
        )
        for skills, cost, speed in quotes
    )
    budget = math.inf if rng.random() < 0.4 else round(rng.uniform(9, 15) * math.sqrt(count)) + 60
    return Problem(budget, Point(-40, 0), kinds, tuple(tasks))


def offices(count: int, seed: int) -> Problem:
    """A night of cleaning in a few buildings, with leased machines. A contractor would do all rooms but the labs."""
    rng = np.random.default_rng([seed, count, 43])
    buildings, night, tasks = 2 + count // 60, 1500 + round(110 * math.sqrt(count)), []
    doors, opens = rng.uniform(-150, 150, (buildings, 2)), rng.choice([0, 0, night // 3], buildings)
    quotes = (  # Skills, price, a day's lease, and the time for a unit of area.
        ("mop", "hard", 4000, 3.0, 1.0), ("vacuum", "carpet", 3000, 2.0, 1.0), ("scrubber", "hard", 9000, 9.0, 0.35),
        ("combi", "hard carpet", 2000, 16.0, 0.7),
    )  # fmt: skip
    for n, building in enumerate(rng.integers(buildings, size=count)):
        area, floor = float(rng.choice([20, 45, 160], p=[0.6, 0.3, 0.1])), str(rng.choice(["hard", "carpet"]))
        position, is_lab = doors[building] + rng.uniform(-1, 1, 2) * (45, 12), rng.random() < 0.06
        service = {name: round(8 + pace * area) for name, *_, pace in quotes}
        task = Task(f"t{n + 1}", Point(*position.round(1).tolist()), frozenset([floor]), service=service)
        fee = None if is_lab else round(0.12 + 0.006 * area, 2)
        tasks.append(replace(task, release=int(opens[building]), manual_cost=fee))
    kinds = tuple(
        RobotType(
            name,
            round(cost * rng.uniform(0.8, 1.2)),
            frozenset(skills.split()),
            battery=1200,
            recharge=400,
            upkeep=round(lease * rng.uniform(0.8, 1.2), 2),
        )
        for name, skills, cost, lease, _ in quotes
    )
    return Problem(math.inf, Point(0, 0), kinds, tuple(tasks), shift=Shift(0, night), days=750)


FAMILIES = (floors, patrols, lines, mine, apron, offices)
