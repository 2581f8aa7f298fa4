"""The benchmark sets, with their time limits and best known values."""

import csv
import json
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import fleetlns
from fleetlns import InputError, Problem
from fleetlns.core.bound import most_robots

SECONDS = {"mix100": 0.5, "mix300": 2.0, "mix1000": 8.0, "top4": 2.0, "top-large": 10.0, "toptw": 4.0}
FLEET_SETS = ("mix100", "mix300", "mix1000")
_ORIENTEERING_SETS = {"top4": ("top", "p4."), "top-large": ("top-large", ""), "toptw": ("toptw", "pr")}


@dataclass(frozen=True)
class Instance:
    """One problem file. `robots` is for files that have no count; `best_fleet` for those that have a catalogue."""

    name: str
    path: Path
    best_known: float
    robots: int | None = None
    best_fleet: dict[str, int] | None = None

    def load(self) -> Problem:
        """Read the problem."""
        return fleetlns.load(self.path, robots=self.robots)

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
    folder, prefix = _ORIENTEERING_SETS[name]
    with (data / folder / "best_known.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["instance"].startswith(prefix) and float(row["best_known"])]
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


def _fleet_instance(best_file: Path) -> Instance:
    best, name = json.loads(best_file.read_text()), best_file.name.removesuffix(".best.json")
    fleet = Counter(robot["type"] for robot in best["robots"])
    return Instance(name, best_file.with_name(f"{name}.json"), best["value"], best_fleet=dict(fleet))
