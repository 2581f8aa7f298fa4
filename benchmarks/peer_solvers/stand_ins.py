"""Generated problems of the same size and make as each benchmark set's, so that nothing is tuned on the sets."""

import math

import numpy as np

from fleetlns import Point, Problem, RobotType, Task
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.scenarios.points import scattered

SIZES = {
    "top4": (98,),
    "top-large": (260, 160, 350),
    "toptw": (190, 100, 280),
    "ctop": (430, 340, 530),
    "vrptw100": (100,),
    "vrptw200-400": (400, 200),
}


def stand_in(set_name: str, index: int) -> Problem:
    """Return a set's index-th stand-in."""
    if set_name.startswith("mix"):
        return generate("mix", int(set_name.removeprefix("mix")), seed_for("training", index))
    if set_name == "evrptw":
        return generate("electric", 100, seed_for("training", index))
    rng, count = np.random.default_rng(index), SIZES[set_name][index % len(SIZES[set_name])]
    points, values = scattered(rng, count, 100.0), rng.integers(1, 26, count).tolist()
    services, loads = rng.integers(1, 26, (2, count)).tolist()
    depot, robots, half_tour = Point(50, 50), 2 + (index + 1) % 3, 38 * math.sqrt(count)
    extras: list[dict[str, float]] = [{}] * count
    robot = RobotType("robot", 1, battery=round(max(130, rng.uniform(0.9, 1.3) * half_tour / robots)))
    if set_name == "toptw":
        robot, opens = RobotType("robot", 1, battery=1000), rng.integers(60, 480, count).tolist()
        widths = (rng.integers(90, 180, count) * (1 + index % 2)).tolist()
        extras = [
            {"service": service, "release": start, "deadline": start + width}
            for service, start, width in zip(services, opens, widths, strict=True)
        ]
    elif set_name == "ctop":
        capacity, battery = ((150, 200), (330, 680), (200, 400))[index % 3]
        robots, robot = 7, RobotType("robot", 1, battery=battery, capacity=capacity)
        extras = [{"service": service, "load": load} for service, load in zip(services, loads, strict=True)]
    elif set_name.startswith("vrptw"):
        capacity, battery = ((200, 300), (1000, 1100))[index % 2]
        robot = RobotType("robot", 1, battery=battery, capacity=capacity, max_count=count // 4)
        for task, point in enumerate(points):
            away, half_width = math.dist(point, depot) + 1, rng.uniform(0.05, 0.2) * battery
            middle = rng.uniform(away, battery - away - 10)
            window = {"release": round(max(0, middle - half_width)), "deadline": round(middle + half_width)}
            extras[task] = {"service": 10, "load": loads[task] + 2, **window}
    tasks = [Task(str(task), points[task], value=values[task], **extras[task]) for task in range(count)]
    return Problem(None if set_name.startswith("vrptw") else robots, depot, (robot,), tuple(tasks))
