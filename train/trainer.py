"""Running a recipe: each stage's steps in turn, with a state file after every step.

Each step draws its random numbers from the recipe's seed and the step's number, and searches are limited by work. A
seed therefore gives the same weights whatever the load and the number of workers, and a killed run resumes exactly.
"""

import math
import time
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.errors import InputError
from fleetlns.formats.atomic import ensure_folder, require_writable, write_atomically
from fleetlns.models import load_checkpoint, save_checkpoint
from fleetlns.models.feature_check import fingerprint, warn_if_changed
from fleetlns.models.own_code import import_modules
from fleetlns.models.selectors import selector_for
from fleetlns.search.warm_up import warm_up
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms.imitation import check_reused
from fleetlns.train.compat.config import Config, as_recipe, saved_config
from fleetlns.train.evaluation.overlap import seen_in_training
from fleetlns.train.learner import one_thread
from fleetlns.train.model_card import model_card
from fleetlns.train.recipe import Metrics, Recipe, Stage
from fleetlns.train.recipes import check_recipe
from fleetlns.train.runtime.tracking import Tracker
from fleetlns.train.training import Training
from fleetlns.train.validation import Validation

STATE, POLICY = "state.safetensors", "policy.safetensors"


def train(
    config: Recipe | Config,
    folder: str | Path,
    *,
    resume: bool = False,
    device: str = "cpu",
    executor: Executor | None = None,
    on_step: Callable[[int, int, dict[str, float]], None] | None = None,
    time_limit: float = math.inf,
) -> Path:
    """Run a recipe, and return the checkpoint. `on_step` gets the step, the number of steps and what was logged.

    The step that ends after `time_limit` seconds of training in all is the last.
    """
    recipe, folder = as_recipe(config), Path(folder)
    import_modules(recipe.own_code)
    check_recipe(recipe)
    with one_thread():
        training = Training(recipe, folder, device, executor, resumed=(folder / STATE).exists())
        record, steps = _open_folder(training, resume), schedule(recipe)
        began, is_new = time.monotonic() - record["seconds"], not (folder / STATE).exists()

        def finish_step(number: int, metrics: Metrics, seconds: float) -> None:
            tracker.log(metrics, number)
            record.update(step=number, seconds=seconds)
            save_checkpoint(training.state(**record), folder / STATE)

        with Tracker(folder, record["config"], name=folder.name, resume=None if is_new else record["step"]) as tracker:
            validation = Validation(training, record, tracker, folder / POLICY)
            if is_new:
                finish_step(0, validation.run(0, "initial"), time.monotonic() - began)
            for number, (stage, step) in list(enumerate(steps, 1))[record["step"] :]:
                if record["step"] and record["seconds"] >= time_limit:
                    break
                metrics = stage.take_step(training, step, np.random.default_rng([recipe.seed, number]))
                seconds = time.monotonic() - began
                ends_stage = step == stage.steps or seconds >= time_limit
                if ends_stage or step % recipe.validate_every == 0:
                    metrics |= validation.run(number, stage.name if ends_stage else None)
                finish_step(number, metrics, seconds)
                if on_step is not None:
                    on_step(number, number if seconds >= time_limit else len(steps), metrics)
            write_atomically(folder / "model-card.md", model_card(load_checkpoint(folder / POLICY), record["seconds"]))
            tracker.log_artifact(folder / POLICY)
    return folder / POLICY


def schedule(recipe: Recipe) -> list[tuple[Stage, int]]:
    """Return each step of a run, as its stage and its number there."""
    return [(stage, step) for stage in recipe.stages for step in range(1, stage.steps + 1)]


def saved_recipe(folder: Path) -> Recipe | None:
    """Return the recipe of the run in a folder, if one has saved its state there."""
    config = saved_config(folder)
    if config is None:
        return None
    return replace(as_recipe(config), feature_version=load_checkpoint(folder / STATE).architecture.feature_version)


def _open_folder(training: Training, resume: bool) -> dict[str, Any]:
    """Make a run's folder or take up the run in it, and return what is saved beside the weights."""
    folder, record = training.folder, {"step": 0, "seconds": 0.0, "best_gap": None}
    if (earlier := saved_recipe(folder)) is not None:
        if not resume:
            raise InputError(
                f"{folder} already holds a training run. Add --resume to continue it, or choose another folder."
            )
        state = load_checkpoint(folder / STATE)
        _require_same_past(earlier, training.recipe, state.training["step"], folder)
        training.restore(state)
        record = state.training
        warn_if_changed(training.architecture, state.training.get("features"))
    ensure_folder(folder)
    require_writable(folder / STATE)
    warm_up(selector_for(training.policy()))  # Once here, so that the workers do not each compile.
    seen = training.curriculum.seen(seen_in_training(training.start.training if training.start else record))
    seen["problems"] = sorted({*seen["problems"], *check_reused(training.recipe)})
    features = {"features": fingerprint(training.architecture)} if training.recipe.features else {}
    return features | record | {"config": training.recipe.to_dict(), "seen": seen}


def _require_same_past(earlier: Recipe, recipe: Recipe, done: int, folder: Path) -> None:
    """A run may be given more steps or further stages, but what it has done cannot change."""
    pairs: list[tuple[str, Any, Any]] = [("", replace(earlier, stages=()), replace(recipe, stages=()))]
    for (old, _), (new, _) in zip(schedule(earlier)[:done], schedule(recipe), strict=False):
        if old.name != new.name:
            raise InputError(f"{folder} ran {old.name} where this recipe has {new.name}. Resume with the same stages.")
        pairs.append((f"{old.name}.", replace(old, steps=0), replace(new, steps=0)))
    for prefix, old, new in pairs:
        for name in (field.name for field in fields(old) if getattr(old, field.name) != getattr(new, field.name)):
            raise InputError(
                f"{folder} was trained with {prefix}{name} = {getattr(old, name)!r}. Resume with the same settings."
            )
