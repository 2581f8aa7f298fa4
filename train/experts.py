"""Demonstrations: Greedy's purchases and the moves of `lns` and `tuned`, as a folder that outlives any network.

Each episode is a problem file and a JSON file of the plans before each move, and the moves. Features are computed
when an episode is replayed, so the files hold nothing that depends on them.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fleetlns
from fleetlns.baselines.fixed_fleet import FleetRouter
from fleetlns.baselines.greedy import greedy_purchases
from fleetlns.core.assembly import plan_of
from fleetlns.core.outcome import Options, Tour
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError
from fleetlns.formats.atomic import write_atomically
from fleetlns.formats.documents import read_document
from fleetlns.search import Mode, Move, PaperSelector, Purchase, Selector, TunedSelector
from fleetlns.search.parameters import PaperParameters
from fleetlns.studies.workers import Executor
from fleetlns.train.curriculum import Curriculum
from fleetlns.train.rollouts import start_episode

VERSION = 2  # Version 1 had no `tasks` in a move, and no breaks in a tour.
MOVES_KEPT = 30  # Of each kind, in an episode.
EXPERTS = {"fleet": ("tuned", "lns", "greedy", "tuned", "tuned", "tuned"), "paper": ("lns",)}


class Demonstration(NamedTuple):
    """An expert's move. One that did not improve the plan is kept only to show how often each mode is chosen."""

    tours: tuple[Tour, ...]
    progress: float
    move: Move
    improving: bool


def record_missing(folder: Path, episodes: int, curriculum: Curriculum, executor: Executor) -> list[Path]:
    """Record the episodes that a folder lacks, and return the files of all that a run wants."""
    folder.mkdir(parents=True, exist_ok=True)
    experts, rng = EXPERTS[curriculum.recipe.loop], np.random.default_rng([curriculum.recipe.seed, 0])
    jobs = []
    for index in range(episodes):
        expert = experts[index % len(experts)]
        jobs.append((folder / f"{index:04d}-{expert}.moves.json", expert, curriculum.draw(rng, 1)[0], index))
    missing = [job for job in jobs if not job[0].exists()]
    for index, (problem, document) in executor.as_completed(_record, missing, "Demonstrations"):
        path = missing[index][0]
        fleetlns.save(problem, _problem_file(path))
        write_atomically(path, json.dumps(document))
    return [job[0] for job in jobs]


def read_episode(path: Path) -> tuple[Problem, str, list[Demonstration]]:
    """Return an episode's problem, its expert and its demonstrations."""
    document, problem = read_document(path), fleetlns.load(_problem_file(path))
    try:
        if document["version"] not in (1, VERSION):
            raise ValueError(f"it has version {document['version']}, and this release reads up to {VERSION}")
        found = []
        for entry in document["moves"]:
            tours = tuple(Tour(robot_type, tuple(tasks), *breaks) for robot_type, tasks, *breaks in entry["tours"])
            if any(index < 0 for tour in tours for index in (tour.robot_type, *tour.tasks)):
                raise ValueError("a tour has a negative index")
            fleetlns.check(problem, plan_of(problem, tours))
            purchases = tuple(Purchase(*purchase) for purchase in entry["purchases"])
            shares, tasks = tuple(entry["shares"]), tuple(entry["tasks"] if document["version"] > 1 else ())
            move = Move(Mode(entry["mode"]), tuple(entry["robots"]), purchases, entry["anchor"], shares, tasks)
            found.append(Demonstration(tours, float(entry["progress"]), move, bool(entry["improving"])))
        return problem, document["expert"], found
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a demonstration file ({error}). Delete it, and it is recorded again.") from None


def _problem_file(path: Path) -> Path:
    return path.with_name(path.name.replace(".moves.json", ".problem.json"))


def _record(job: tuple[Path, str, Callable[[], Problem], int]) -> tuple[Problem, dict[str, Any]]:
    _, expert, build, seed = job
    problem = build()
    selector = TunedSelector() if expert == "tuned" else PaperSelector()
    found = _greedy(problem, seed) if expert == "greedy" else _searching(problem, selector, seed)
    moves = [
        {"tours": [(*tour, sorted(tour.breaks)) for tour in tours], "progress": at, **asdict(move), "improving": good}
        for tours, at, move, good in found
    ]
    return problem, {"version": VERSION, "expert": expert, "moves": moves}


def _greedy(problem: Problem, seed: int) -> Iterator[Demonstration]:
    """Yield each of Greedy's purchases as a move, anchored mid-way along the tasks that it added."""
    router = FleetRouter(problem, Options(iterations=30, seed=seed, parameters=PaperParameters()))
    steps = list(greedy_purchases(router))
    for (_, _, before), (bought, _, after) in pairwise(steps):
        served = {task for tour in before for task in tour.tasks}
        new = [task for tour in after if tour.robot_type == bought for task in tour.tasks if task not in served]
        if bought is not None and new:
            yield Demonstration(before, 0.0, Move(Mode.ROBOTS, (), (Purchase(bought, new[len(new) // 2]),)), True)


def _searching(problem: Problem, selector: Selector, seed: int) -> Iterator[Demonstration]:
    """Yield a sample of an expert's improving fleet moves, and one of all its moves."""
    env = start_episode(selector, problem, seed, iterations=1000 if isinstance(selector, PaperSelector) else 400)
    search, everything, improving = env.search, [], []
    for _ in range(env.iterations):
        move = selector.propose(search)
        everything.append(Demonstration(search.tours, search.progress, move, False))
        env.step(move)
        if env.transition.step.gain > 0 and move.mode != Mode.TASKS:
            improving.append(everything[-1]._replace(improving=True))
    for kept in (improving, everything):
        yield from (kept[index] for index in search.rng.permutation(len(kept))[:MOVES_KEPT])
