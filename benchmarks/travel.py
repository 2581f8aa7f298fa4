"""Time and peak memory of building travel matrices, each case in a process of its own.

python benchmarks/travel.py

Times include importing the map's libraries. The exit status is 1 if a case misses its target.
"""

import math
import os
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fleetlns import InputWarning, MapFile, Point, Problem, RobotType, Task
from fleetlns.travel import backdrop

MAPS = Path(os.environ.get("FLEETLNS_DATA", Path(__file__).parents[2] / "shared" / "data")) / "maps"


class Case(NamedTuple):
    map_name: str | None
    tasks: int
    radius: float = 0.0
    geographic: bool = False
    most_seconds: float = math.inf
    most_megabytes: float = math.inf


CASES = (
    Case(None, 5000, most_megabytes=280),
    Case("warehouse.yaml", 200, radius=0.3, most_seconds=10, most_megabytes=1000),
    Case("warehouse.yaml", 5000, radius=0.3),
    Case("willow-2010-02-18-0.10.yaml", 200),
    Case("Berlin_1_256.map", 200),
    Case("ntu_campus.graphml", 200, geographic=True),
    Case("nav2_warehouse_graph.geojson", 200),
    Case("berkeley_campus_buildings.geojson", 200, radius=0.5, geographic=True),
)


def random_points(case: Case, site: MapFile | None) -> np.ndarray:
    """Return a depot and tasks: on free cells, on vertices of the map, or in a square."""
    rng, count = np.random.default_rng(0), case.tasks + 1
    picture = backdrop(Problem(0, None, (), (), geographic=case.geographic, map=site))
    if picture is None:
        return rng.uniform(0, 1000, (count, 2))
    if picture.image is None or picture.image_corners is None:
        return rng.choice(np.concatenate([*picture.lines, *(rings[0] for rings in picture.polygons)]), count)
    top_left, top_right, bottom_left = picture.image_corners
    shares = (rng.choice(np.argwhere(picture.image == 255), count) + 0.5) / picture.image.shape
    return top_left + shares @ np.array([bottom_left - top_left, top_right - top_left])


def measure(case: Case, site: MapFile | None, points: np.ndarray) -> tuple[float, float, float]:
    """Return the seconds, the process's peak megabytes, and the share of tasks that the depot reaches."""
    warnings.simplefilter("ignore", InputWarning)
    depot, *positions = (Point(x, y) for x, y in points.tolist())
    tasks = tuple(Task(str(number), position) for number, position in enumerate(positions))
    problem = Problem(1, depot, (RobotType("robot", 1, radius=case.radius),), tasks, None, case.geographic, site)
    start = time.perf_counter()
    reached = np.isfinite(problem.travel.distances[0, case.tasks, : case.tasks]).mean()
    seconds = time.perf_counter() - start
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, peak_bytes / 1e6, float(reached)


def main() -> int:
    print("| Map | Tasks | Radius | Seconds | Peak MB | Reached |\n|---|---|---|---|---|---|")
    missed = []
    # Each job gets a new process, so that this one stays small and no case finds its libraries imported.
    with ProcessPoolExecutor(max_workers=1, max_tasks_per_child=1) as pool:
        for case in CASES:
            name = case.map_name or "straight lines"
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
