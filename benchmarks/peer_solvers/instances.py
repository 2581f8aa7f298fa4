"""The benchmark sets, with their time limits and best known values."""

import csv
import json
import math
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import fleetlns
from fleetlns import InputError, Problem
from fleetlns.core.bound import most_robots
from peer_solvers.measures import Runs, cost_over_given, mean_gap, robots_over_records


class BenchmarkSet(NamedTuple):
    """A set's time for each instance, or for each 100 of its tasks, and how its runs are summed up."""

    seconds: float
    measure: Callable[[Runs], str] = mean_gap
    per_100_tasks: bool = False


SETS = {
    "mix100": BenchmarkSet(0.5),
    "mix300": BenchmarkSet(2.0),
    "mix1000": BenchmarkSet(8.0),
    "top4": BenchmarkSet(2.0),
    "top-large": BenchmarkSet(10.0),
    "toptw": BenchmarkSet(4.0),
    "ctop": BenchmarkSet(5.0),
    "vrptw100": BenchmarkSet(5.0, robots_over_records),
    "vrptw200-400": BenchmarkSet(20.0, robots_over_records),
    "day": BenchmarkSet(1.0, cost_over_given, per_100_tasks=True),
    "day-no-budget": BenchmarkSet(1.0, cost_over_given, per_100_tasks=True),
    "evrptw": BenchmarkSet(10.0, robots_over_records),
    "linked": BenchmarkSet(2.0, cost_over_given, per_100_tasks=True),
    "hfvrp": BenchmarkSet(4.0, cost_over_given, per_100_tasks=True),
}
FLEET_SETS = ("mix100", "mix300", "mix1000")
LARGE_SETS = ("top4", "top-large", "toptw")  # Of 40 instances or more.
_ORIENTEERING_SETS = {
    "top4": ("top", "p4."),
    "top-large": ("top-large", ""),
    "toptw": ("toptw", "pr"),
    "ctop": ("ctop", ""),
}


@dataclass(frozen=True)
class Instance:
    """One problem file. `robots` is for files that have no count; `best_fleet` for those that have a catalogue.

    `best_known` is a value or, in the sets where everything can be served, a cost.
    """

    name: str
    path: Path
    best_known: float
    robots: int | None = None
    best_fleet: dict[str, int] | None = None
    budget: float | None = None

    def load(self) -> Problem:
        """Read the problem."""
        return fleetlns.load(self.path, robots=self.robots, budget=self.budget)

    def fleet(self, problem: Problem) -> dict[int, int]:
        """Return the best known plan's robots by type; without a catalogue, all that may be used."""
        if self.best_fleet is None:
            return dict(enumerate(most_robots(problem).tolist()))
        names = [robot_type.name for robot_type in problem.robot_types]
        return {names.index(name): count for name, count in self.best_fleet.items()}


def instances(name: str) -> list[Instance]:
    """Return a set's instances. Those in which nothing can be served have no gap, and are left out."""
    data = Path(os.environ.get("FLEETLNS_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))
    if not data.is_dir():
        raise InputError(f"No benchmark data at {data}. Set FLEETLNS_DATA to its folder.")
    if name in FLEET_SETS:
        return [_fleet_instance(path) for path in sorted(data.glob(f"fleet/{name}-*.best.json"))]
    if name in ("day", "day-no-budget", "linked"):
        days = [_day_instance(path) for path in sorted(data.glob(f"{name.partition('-')[0]}/*.best.json"))]
        return [replace(day, budget=math.inf) for day in days] if name == "day-no-budget" else days
    if name == "hfvrp":  # The files' costs are a hundred times the published ones.
        rows = ((row["instance"], float(row["best_known"])) for row in _best_known(data / name))
        return [Instance(stem, data / name / f"{stem}.vrp", 100 * cost) for stem, cost in rows]
    if "vrptw" in name:
        folder = name if name == "evrptw" else "vrptw"
        rows = _best_known(data / folder)
        if name != "evrptw":  # Gehring and Homberger's names, such as c1_2_8, hold a size. Solomon's have 100 tasks.
            rows = [row for row in rows if ("_" in row["instance"]) == (name != "vrptw100")]
        return [
            Instance(row["instance"], data / folder / f"{row['instance']}.txt", float(row["vehicles"])) for row in rows
        ]
    folder, prefix = _ORIENTEERING_SETS[name]
    rows = [
        row for row in _best_known(data / folder) if row["instance"].startswith(prefix) and float(row["best_known"])
    ]
    rows.sort(key=lambda row: row.get("robots", ""))  # Every k-th instance then covers every count.
    return [
        Instance(
            row["instance"] + (f"-m{row['robots']}" if "robots" in row else ""),
            data / folder / f"{row['instance']}.txt",
            float(row["best_known"]),
            int(row["robots"]) if "robots" in row else None,
        )
        for row in rows
    ]


def _best_known(folder: Path) -> list[dict[str, str]]:
    with (folder / "best_known.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _day_instance(best_file: Path) -> Instance:
    return replace(_fleet_instance(best_file), best_known=json.loads(best_file.read_text())["cost"])


def _fleet_instance(best_file: Path) -> Instance:
    best, name = json.loads(best_file.read_text()), best_file.name.removesuffix(".best.json")
    fleet = Counter(robot["type"] for robot in best["robots"])
    return Instance(name, best_file.with_name(f"{name}.json"), best["value"], best_fleet=dict(fleet))
