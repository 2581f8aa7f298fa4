"""Time and peak memory of building travel matrices, each case in a process of its own.

python benchmarks/travel.py [WORD]    # With a word, only the cases that have it in their name.

Times include importing the map's libraries. The exit status is 1 if a case misses its target.
"""

import math
import os
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from memory import peak_megabytes

from fleetlns import InputWarning, MapFile, Point, Problem, RobotType, Task
from fleetlns.travel import backdrop, build_travels

MAPS = Path(os.environ.get("FLEETLNS_DATA", Path(__file__).parents[2] / "shared" / "data")) / "maps"


class Case(NamedTuple):
    map_name: str | None
    tasks: int
    radius: float = 0.0
    geographic: bool = False
    most_seconds: float = math.inf
    most_megabytes: float = math.inf
    transport: bool = False  # Each task has a `to` of its own.
    days: int = 1
    shelves: int | None = None  # The days draw their places from this many. Otherwise each day has new ones.
    matrix: str | None = None  # The type goes by travel_times that are "shortest", "rounded", or "stated" as shortest.

    @property
    def name(self) -> str:
        details = (
            self.map_name or (f"travel_times, {self.matrix}" if self.matrix else "straight lines"),
            "each with a `to`" if self.transport else "",
            f"{self.days} days" if self.days > 1 else "",
            f"{self.shelves:,} places" if self.shelves else "",
        )
        return ", ".join(filter(None, details))


CASES = (
    Case(None, 5000, most_megabytes=280),
    Case("warehouse.yaml", 200, radius=0.3, most_seconds=10, most_megabytes=1000),
    Case("warehouse.yaml", 5000, radius=0.3),
    Case("willow-2010-02-18-0.10.yaml", 200),
    Case("Berlin_1_256.map", 200),
    Case("ntu_campus.graphml", 200, geographic=True),
    Case("nav2_warehouse_graph.geojson", 200),
    Case("berkeley_campus_buildings.geojson", 200, radius=0.5, geographic=True),
    Case(None, 5000, transport=True, most_megabytes=900),
    Case("warehouse.yaml", 5000, radius=0.3, transport=True, most_megabytes=1100),
    Case("warehouse.yaml", 300, radius=0.3, days=30, most_megabytes=300),
    Case("warehouse.yaml", 300, radius=0.3, days=30, shelves=1000, most_megabytes=300),
    Case("ntu_campus.graphml", 300, geographic=True, days=30, most_megabytes=300),
    *(Case(None, 3000, matrix=kind) for kind in ("shortest", "rounded", "stated")),
)


def random_points(case: Case, site: MapFile | None) -> np.ndarray:
    """Return a depot and the places of tasks: on free cells, on vertices of the map, or in a square."""
    rng, count = np.random.default_rng(0), 1 + (case.shelves or case.tasks * case.days * (1 + case.transport))
    picture = backdrop(Problem(0, None, (), (), geographic=case.geographic, map=site))
    if picture is None:
        return rng.uniform(0, 1000, (count, 2))
    if picture.image is None or picture.image_corners is None:
        return rng.choice(np.concatenate([*picture.lines, *(rings[0] for rings in picture.polygons)]), count)
    top_left, top_right, bottom_left = picture.image_corners
    shares = (rng.choice(np.argwhere(picture.image == 255), count) + 0.5) / picture.image.shape
    return top_left + shares @ np.array([bottom_left - top_left, top_right - top_left])


def days_of(case: Case, site: MapFile | None, points: np.ndarray) -> list[Problem]:
    depot, *places = (Point(x, y) for x, y in points.tolist())
    if case.shelves:
        places = [
            places[shelf] for shelf in np.random.default_rng(0).integers(case.shelves, size=case.tasks * case.days)
        ]
    times = None
    if case.matrix:
        times = np.hypot(*(axis[:, None] - axis for axis in points.T))
        times = times.round() if case.matrix == "rounded" else times
    kinds = (RobotType("robot", 1, radius=case.radius, travel_times=times, shortest_times=case.matrix == "stated"),)
    unused = iter(places)
    days = (
        tuple(
            Task(str(number), next(unused), to=next(unused) if case.transport else None) for number in range(case.tasks)
        )
        for _ in range(case.days)
    )
    return [Problem(1, depot, kinds, tasks, None, case.geographic, site) for tasks in days]


def measure(case: Case, site: MapFile | None, points: np.ndarray) -> tuple[float, float, float]:
    """Return the seconds, the process's peak megabytes, and the share of tasks that the depot reaches."""
    warnings.simplefilter("ignore", InputWarning)
    problems = days_of(case, site, points)
    start = time.perf_counter()
    travels = build_travels(problems)
    seconds = time.perf_counter() - start
    reached = np.mean([np.isfinite(travel.distances[0, case.tasks, : case.tasks]) for travel in travels])
    return seconds, peak_megabytes(), float(reached)


def main() -> int:
    print("| Map | Tasks | Radius | Seconds | Peak MB | Reached |\n|---|---|---|---|---|---|")
    missed = []
    # Each job gets a new process, so that this one stays small and no case finds its libraries imported.
    with ProcessPoolExecutor(max_workers=1, max_tasks_per_child=1) as pool:
        for case in (case for case in CASES if all(word in case.name for word in sys.argv[1:])):
            name = case.name
            site = MapFile(MAPS / case.map_name) if case.map_name else None
            if site is not None and not site.file.exists():
                print(f"skipped {name}: it is not in {MAPS}; set FLEETLNS_DATA", file=sys.stderr)
                continue
            points = pool.submit(random_points, case, site).result()
            seconds, megabytes, reached = pool.submit(measure, case, site, points).result()
            print(f"| {name} | {case.tasks} | {case.radius:g} | {seconds:.2f} | {megabytes:.0f} | {reached:.0%} |")
            if seconds > case.most_seconds or megabytes > case.most_megabytes:
                missed.append(name)
    if missed:
        print(f"missed the target: {', '.join(missed)}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
