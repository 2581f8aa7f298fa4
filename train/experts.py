"""Recording experts: Greedy's purchases and any selector's moves, as a folder that outlives any network.

Each episode is a problem file and a JSON file of the plans before each move, and the moves. Graphs are computed when
an episode is replayed, so the files hold nothing that depends on their features.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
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
from fleetlns.envs.base import require_count
from fleetlns.errors import InputError, shown
from fleetlns.formats.atomic import ensure_folder, write_atomically
from fleetlns.formats.documents.files import read_document
from fleetlns.models.checkpoint import LOOPS
from fleetlns.search import FleetSearch, Mode, Move, PaperSearch, PaperSelector, Purchase, Search, Selector
from fleetlns.search.parameters import PaperParameters
from fleetlns.solver import with_parameters
from fleetlns.studies.workers import Executor
from fleetlns.train.curriculum import Curriculum
from fleetlns.train.evaluation.cases import Problems, required_cases
from fleetlns.train.evaluation.contenders import Contender, MethodLike, as_contender
from fleetlns.train.rollouts import start_episode

# Version 3 had no charges and no windows in a tour.
VERSION = 4  # Version 2 had no `loop` and no `seen`. Version 1 also had no `tasks` in a move, and no breaks in a tour.
MOVES_KEPT = 30  # By a recipe: of each kind, in an episode.
EXPERTS = {"fleet": ("tuned", "lns", "greedy", "tuned", "tuned", "tuned"), "paper": ("lns",)}
_MOVE_FIELDS = ("mode", "robots", "purchases", "anchor", "shares", "tasks")


class Demonstration(NamedTuple):
    """An expert's move. One that did not improve the plan is kept only to show how often each mode is chosen."""

    tours: tuple[Tour, ...]
    progress: float
    move: Move
    improving: bool


class Episode(NamedTuple):
    """`seen` has for each move what its plan cannot tell: the `statistics`, the `state`, and a lowered `budget`."""

    problem: Problem
    expert: str
    loop: type[Search]
    demonstrations: list[Demonstration]
    seen: list[dict[str, Any]]


Recording = list[tuple[Demonstration, dict[str, Any]]]


class GreedyFleet(PaperSelector):
    """Greedy as an expert in the paper's loop, where the repair buys: it sells what Greedy's own fleet does without."""

    def start(self, search: Search) -> None:
        super().start(search)
        *_, (_, _, tours) = greedy_purchases(_router(search.problem, search.seed))
        self._wanted = Counter(tour.robot_type for tour in tours)

    def propose(self, search: Search) -> Move:
        move, types = super().propose(search), [tour.robot_type for tour in search.tours]
        surplus = [robot for robot, kind in enumerate(types) if kind in Counter(types) - self._wanted]
        if move.mode == Mode.TASKS or not surplus:
            return Move(Mode.TASKS)
        return Move(Mode.ROBOTS, (int(search.rng.choice(surplus)),))

    advance = Selector.advance


def record_demonstrations(
    folder: str | Path,
    expert: MethodLike,
    problems: Problems,
    *,
    iterations: int = 200,
    loop: type[Search] = FleetSearch,
    seed: int = 0,
    executor: Executor | None = None,
) -> list[Path]:
    """Add to a folder an episode of an expert for each problem, with all its moves, and return the files.

    The expert is "greedy", or any search as `evaluate` takes it. Only Greedy needs to be told its `loop`.
    """
    require_count("iterations", iterations)
    contender, folder = as_contender(expert), Path(folder)
    if contender.method == "greedy" and loop is PaperSearch:
        contender = Contender(contender.label, GreedyFleet)
    if contender.method != "greedy":
        contender.selector()
    name = re.sub(r"[^\w-]+", "-", contender.label)[:60]
    first = len(list(folder.glob("*.moves.json")))
    jobs = [
        (folder / f"{first + index:04d}-{name}.moves.json", contender, case.build, seed + index)
        for index, case in enumerate(required_cases(problems, "record"))
    ]
    _record_all(folder, jobs, partial(_record, iterations, None), executor or Executor(1))
    return [job[0] for job in jobs]


def record_missing(folder: Path, episodes: int, curriculum: Curriculum, executor: Executor) -> list[Path]:
    """Record the episodes that a folder lacks, and return the files of all that a run wants."""
    experts, rng = EXPERTS[curriculum.recipe.loop], np.random.default_rng([curriculum.recipe.seed, 0])
    jobs = []
    for index in range(episodes):
        expert = experts[index % len(experts)]
        path = folder / f"{index:04d}-{expert}.moves.json"
        jobs.append((path, Contender(expert, expert), curriculum.draw(rng, 1)[0], index))
    _record_all(folder, [job for job in jobs if not job[0].exists()], partial(_record, None, MOVES_KEPT), executor)
    return [job[0] for job in jobs]


def read_episode(path: Path) -> tuple[Problem, str, list[Demonstration]]:
    """Return an episode's problem, its expert and its demonstrations."""
    episode = open_episode(path)
    return episode.problem, episode.expert, episode.demonstrations


def open_episode(path: Path) -> Episode:
    """Read and check an episode's two files."""
    document, problem = read_document(path), problem_of(path)
    try:
        if document["version"] not in range(1, VERSION + 1):
            raise ValueError(f"it has version {document['version']}, and this release reads up to {VERSION}")
        found, seen, checked = [], [], set()
        for entry in document["moves"]:
            tours = tuple(_read_tour(*tour) for tour in entry["tours"])
            if any(index < 0 for tour in tours for index in (tour.robot_type, *tour.tasks)):
                raise ValueError("a tour has a negative index")
            if (plan := repr(entry["tours"])) not in checked:
                fleetlns.check(problem, plan_of(problem, tours))
                checked.add(plan)
            purchases = tuple(Purchase(*purchase) for purchase in entry["purchases"])
            shares, tasks = tuple(entry["shares"]), tuple(entry["tasks"] if document["version"] > 1 else ())
            move = Move(Mode(entry["mode"]), tuple(entry["robots"]), purchases, entry["anchor"], shares, tasks)
            found.append(Demonstration(tours, float(entry["progress"]), move, bool(entry["improving"])))
            seen.append({name: np.array(numbers, np.float64) for name, numbers in dict(entry.get("seen", {})).items()})
            if not all(np.isfinite(numbers).all() for numbers in seen[-1].values()):
                raise ValueError("`seen` holds what is no number")
        loop = LOOPS[document.get("loop", "paper" if document["expert"] == "lns" else "fleet")]
        return Episode(problem, str(document["expert"]), loop, found, seen)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: not a demonstration file ({error}). Delete it, and it is recorded again.") from None


def _written_tour(tour: Tour) -> tuple[Any, ...]:
    windows = [(task, opens, closes if closes < math.inf else None) for task, (opens, closes) in tour.windows.items()]
    return *tour, sorted(tour.breaks), *((list(tour.charges.items()), windows) if tour.charges or windows else ())


def _read_tour(robot_type: int, tasks: Any, breaks: Any = (), charges: Any = (), windows: Any = ()) -> Tour:
    spans = {task: (float(opens), math.inf if closes is None else float(closes)) for task, opens, closes in windows}
    return Tour(robot_type, tuple(tasks), breaks, {task: tuple(stops) for task, stops in charges}, spans)


def problem_of(path: Path) -> Problem:
    """Return the problem of an episode's file of moves."""
    return fleetlns.load(_problem_file(path))


def _problem_file(path: Path) -> Path:
    return path.with_name(path.name.replace(".moves.json", ".problem.json"))


def _record_all(folder: Path, jobs: list[Any], record: Callable[[Any], Any], executor: Executor) -> None:
    ensure_folder(folder)
    for index, (problem, document) in executor.as_completed(record, jobs, "Demonstrations"):
        fleetlns.save(problem, _problem_file(jobs[index][0]))
        write_atomically(jobs[index][0], json.dumps(document, default=int))


def _record(
    iterations: int | None, kept: int | None, job: tuple[Path, Contender, Callable[[], Problem], int]
) -> tuple[Problem, dict[str, Any]]:
    _, expert, build, seed = job
    problem, selector = build(), None if expert.method == "greedy" else expert.selector()
    found = _greedy(problem, seed) if selector is None else _searching(problem, expert, seed, iterations, kept)
    moves = [
        {"tours": [_written_tour(tour) for tour in tours], "progress": progress, "improving": improving}
        | {name: getattr(move, name) for name in _MOVE_FIELDS}
        | {"seen": seen}
        for (tours, progress, move, improving), seen in found
    ]
    loop = "paper" if selector and issubclass(selector.loop, PaperSearch) else "fleet"
    return problem, {"version": VERSION, "expert": expert.label, "loop": loop, "moves": moves}


def _router(problem: Problem, seed: int) -> FleetRouter:
    return FleetRouter(problem, Options(iterations=30, seed=seed, parameters=PaperParameters()))


def _greedy(problem: Problem, seed: int) -> Iterator[tuple[Demonstration, dict[str, Any]]]:
    """Yield each of Greedy's purchases as a move, anchored mid-way along the tasks that it added."""
    for (_, _, before), (bought, _, after) in pairwise(greedy_purchases(_router(problem, seed))):
        served = {task for tour in before for task in tour.tasks}
        new = [task for tour in after if tour.robot_type == bought for task in tour.tasks if task not in served]
        if bought is not None and new:
            yield Demonstration(before, 0.0, Move(Mode.ROBOTS, (), (Purchase(bought, new[len(new) // 2]),)), True), {}


def _searching(problem: Problem, expert: Contender, seed: int, iterations: int | None, kept: int | None) -> Recording:
    """Return all of an expert's moves or, with `kept`, a sample of its improving fleet moves and one of them all."""
    selector, for_loop = with_parameters(expert.selector(), expert.parameters)
    iterations = iterations or (1000 if selector.loop is PaperSearch else 400)
    env = start_episode(selector, problem, seed, spelled_out=True, iterations=iterations, parameters=vars(for_loop))
    search, everything, observation = env.search, [], env.observe()
    for _ in range(iterations):
        move = selector.propose(search)
        if not move.repair is move.accept is move.temperature is None:
            raise InputError(
                f"expert {shown(expert.label)} sets a repair, a rule or a temperature, which no file holds."
            )
        seen = {name: observation[name].round(4).tolist() for name in ("statistics", "state")}
        seen |= {"budget": search.budget} if search.budget < problem.budget else {}
        tours, progress = search.tours, search.progress
        observation, step = env.step(move)[0], env.transition.step
        selector.observe(move, step)
        improving = step.gain > 0 and move.mode != Mode.TASKS if kept else step.gain > 0 or step.improved
        everything.append((Demonstration(tours, progress, move, improving), seen))
    if kept is None:
        return everything
    good = [pair for pair in everything if pair[0].improving]
    groups = good, [(each._replace(improving=False), seen) for each, seen in everything]
    return [group[index] for group in groups for index in search.rng.permutation(len(group))[:kept]]
