"""Fine-tuning the policy on one site's days, and judging the result on days that it has not seen."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import fleetlns
from fleetlns.core.problem import Problem
from fleetlns.errors import InputError
from fleetlns.formats.atomic import ensure_folder
from fleetlns.models import LearnedSelector
from fleetlns.report.text import counted, visible
from fleetlns.solver import check_limits
from fleetlns.studies.days import Days, named_days, with_travels
from fleetlns.studies.workers import Executor
from fleetlns.train import trainer
from fleetlns.train.algorithms.evolution_strategies import EvolutionStrategies
from fleetlns.train.evaluation import Contender, Evaluation, evaluate
from fleetlns.train.evaluation.cases import Case, as_cases
from fleetlns.train.recipe import Metrics, Recipe
from fleetlns.train.recipes import load_recipe
from fleetlns.train.rollouts import play, start_episode
from fleetlns.train.runtime.statistics import Estimate, mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval

FEWEST_DAYS = 2  # To learn from, and to hold out.
SECONDS_PER_TASK = 0.001  # Of a search, unless the user says.
FEWEST_PAIRS = 1200  # Of searches. With fewer the offsets are mostly noise, so searches are shortened to fit.
HEADS_SHARE, COMPARISON_SHARE = 0.2, 0.25  # Of the time to train. The second comes on top of it.
EPISODE_SECONDS = 0.004  # For each task, in reward-weighted regression.
MOST_SEEDS = 30


@dataclass(frozen=True)
class FineTuning:
    """What `fine_tune` returns. Printing it gives the comparison and the advice.

    `leads` are the fine-tuned policy's on the held-out days, in points of gap: over "learned", "tuned" and "tuned 2x".
    """

    checkpoint: Path
    held_out: tuple[str, ...]
    time_limit: float
    leads: dict[str, Estimate]
    evaluation: Evaluation

    @property
    def use_it(self) -> bool:
        """Whether it is shown to beat the shipped policy, and is not behind `tuned` on average."""
        return self.leads["learned"].low > 0 and self.leads["tuned"].mean >= 0

    def __str__(self) -> str:
        names = {"learned": "learned, the default", "tuned": "tuned", "tuned 2x": "tuned with twice the time"}
        rows = [{"over": names[name], "lead in %": with_interval(lead, "+.2f")} for name, lead in self.leads.items()]
        days, seeds = counted(len(self.held_out), "held-out day"), len(self.evaluation.comparisons[0].seeds)
        title = f"The fine-tuned policy on {days}, with {counted(seeds, 'run')} of {self.time_limit:g} s on each:"
        return f"{title}\n\n{markdown(rows)}\n\nBrackets hold 95% intervals over the days.\n{self.advice}"

    @property
    def advice(self) -> str:
        """Whether to use it, in words."""
        over_default, over_tuned = self.leads["learned"], self.leads["tuned"]
        if self.use_it:
            return f"Use it: add --checkpoint {visible(str(self.checkpoint))} to `fleetlns solve`."
        if over_tuned.high < 0 and over_tuned.mean < over_default.mean:
            return "Do not use it. On this site --method tuned is better."
        if over_default.low > 0:
            return "Do not use it. It beats the default, but --method tuned does as well."
        if over_default.mean > 0:
            return "Do not use it yet: its lead could be chance. More days, or more --minutes, may settle that."
        return "Do not use it. It is no better than the default."


def fine_tune(
    days: Days,
    folder: str | Path,
    minutes: float = 10.0,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    hold_out: int | None = None,
    resume: bool = False,
    executor: Executor | None = None,
    on_step: Callable[[int, int, Metrics], None] | None = None,
) -> FineTuning:
    """Train the shipped policy further on a site's days for some minutes, and compare it on the last `hold_out` days.

    `time_limit` is the seconds that a day's search will have. By default a third of the days are held out.
    """
    check_limits(time_limit, seed, None, None, 1)
    if not 0 < minutes < math.inf:
        raise InputError(f"minutes is {minutes}. Give a time above 0, such as 10.")
    named = with_travels(named_days(days))
    cases = as_cases(replace(day, name=name).with_travel(day.travel) for name, day in named.items())
    learning, held_out = _split(cases, hold_out)
    folder, executor, tasks = Path(folder), executor or Executor(1), float(np.mean([case.tasks for case in cases]))
    time_limit = time_limit or max(0.05, round(SECONDS_PER_TASK * tasks, 2))
    policy = train_on_site(learning, folder, minutes, time_limit, seed, resume, executor, on_step)

    core_seconds = COMPARISON_SHARE * 60 * minutes * executor.workers
    runs = core_seconds / (6 * time_limit * len(held_out))  # `tuned` also runs again, and for twice as long.
    methods: list[str | Contender] = ["tuned", "learned", Contender("fine-tuned", "learned", policy)]
    seeds, place = min(MOST_SEEDS, max(1, round(runs))), folder / "comparison"
    evaluation = evaluate(
        methods, held_out, time_limit=time_limit, efforts=(2,), seeds=seeds, folder=place, executor=executor
    )
    evaluation.save(place)
    return FineTuning(policy, tuple(case.name for case in held_out), time_limit, _leads(evaluation), evaluation)


def train_on_site(
    days: Sequence[Case],
    folder: Path,
    minutes: float,
    time_limit: float,
    seed: int = 0,
    resume: bool = False,
    executor: Executor | None = None,
    on_step: Callable[[int, int, Metrics], None] | None = None,
) -> Path:
    """Run the recipe `site` on a copy of the days in the folder, and return the checkpoint."""
    if (recipe := trainer.saved_recipe(folder)) is None:
        _write_days(days, folder / "days")
        core_seconds = 60 * minutes * (executor.workers if executor else 1)
        recipe = _recipe_for(days, folder / "days", time_limit, core_seconds, seed)
    elif resume and not _holds(folder / "days", days):
        raise InputError(f"{folder} learned from other days. Resume with the same days and --hold-out.")
    return trainer.train(recipe, folder, resume=resume, executor=executor, on_step=on_step, time_limit=60 * minutes)


def _split(cases: Sequence[Case], hold_out: int | None) -> tuple[Sequence[Case], Sequence[Case]]:
    """The last days are held out, as the days to come will also follow those that it learned from."""
    count, most = len(cases), len(cases) - FEWEST_DAYS
    if most < FEWEST_DAYS:
        raise InputError(
            f"days: only {count} of them differ. Give at least {2 * FEWEST_DAYS}, and 20 or more for a clear answer."
        )
    hold_out = max(FEWEST_DAYS, count // 3) if hold_out is None else hold_out
    if not FEWEST_DAYS <= hold_out <= most:
        raise InputError(f"hold_out is {hold_out}, of {count} different days. Give {FEWEST_DAYS} to {most}.")
    return cases[:-hold_out], cases[-hold_out:]


def _write_days(cases: Sequence[Case], folder: Path) -> None:
    if folder.is_dir() and any(folder.iterdir()) and not _holds(folder, cases):
        raise InputError(f"{folder} already holds other files. Choose another folder for the output.")
    ensure_folder(folder)
    for number, case in enumerate(cases, 1):
        fleetlns.save(case.build(), folder / f"day{number:04}.json")


def _holds(folder: Path, cases: Sequence[Case]) -> bool:
    stored = [fleetlns.load(file) for file in sorted(folder.glob("day*.json"))]
    wanted = [case.build() for case in cases]
    return [(day.tasks, day.budget) for day in stored] == [(day.tasks, day.budget) for day in wanted]


def _recipe_for(cases: Sequence[Case], folder: Path, time_limit: float, core_seconds: float, seed: int) -> Recipe:
    """Return the recipe `site`, sized for the time. Its last stage has more steps than there can be time for."""
    recipe = load_recipe("site", {"problems": folder.absolute(), "seed": seed})
    heads, control = recipe.stages
    assert isinstance(control, EvolutionStrategies)
    typical = sorted(cases, key=lambda case: case.tasks)[len(cases) // 2].problem()
    tasks, pace = max(1, len(typical.tasks)), _work_per_second(typical)
    work_per_task = float(f"{pace * min(time_limit, core_seconds / FEWEST_PAIRS / 2) / tasks:.2g}")
    step_seconds = getattr(heads, "episodes", 1) * EPISODE_SECONDS * max(tasks, 150)
    stages = (
        replace(heads, steps=round(HEADS_SHARE * core_seconds / step_seconds)),
        replace(control, steps=100_000, work_per_task=(work_per_task,)),
    )
    return replace(recipe, stages=stages, validation_effort=work_per_task)


def _work_per_second(problem: Problem) -> float:
    """Training counts work and the user seconds, so time a short search on this machine."""
    for work in (1, 200):  # The first loads the kernels.
        policy = LearnedSelector()
        env = start_episode(policy, problem, 0, iterations=None, work_limit=work)
        began = time.perf_counter()
        for _ in play(env, policy):
            pass
    return float(env.search.work_done / (time.perf_counter() - began))


def _leads(evaluation: Evaluation) -> dict[str, Estimate]:
    def over(label: str, kind: str = "advantage") -> Estimate:
        return mean_interval(*evaluation.paired_gaps("fine-tuned", label, evaluation.comparisons[0].unit)[kind])

    return {"learned": over("learned"), "tuned": over("tuned"), "tuned 2x": over("tuned", "advantage_2x")}
