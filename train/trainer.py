"""A training run: imitation, reinforcement, the prices and then the dials, with a state file after every step.

Each step draws its random numbers from the run's seed and the step's number, so those two are the whole random state.
"""

import functools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.errors import InputError, warn
from fleetlns.formats.atomic import require_writable, write_atomically
from fleetlns.models import Checkpoint, load_checkpoint, save_checkpoint
from fleetlns.models.checkpoint import LOOPS, beside_network
from fleetlns.models.dials import DIALS, all_dials
from fleetlns.models.layout import Head
from fleetlns.models.own_code import import_modules
from fleetlns.models.selectors import selector_for
from fleetlns.report.picture import tour_image
from fleetlns.search.warm_up import warm_up
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms.absences import collect_worths, fit_prices
from fleetlns.train.algorithms.grouped import collect_groups
from fleetlns.train.algorithms.imitation import record_missing, replay
from fleetlns.train.algorithms.learner import Learner
from fleetlns.train.algorithms.mirrored import first_dials, improved, run_pair
from fleetlns.train.algorithms.ppo import collect_episodes
from fleetlns.train.algorithms.samples import Job, Sample
from fleetlns.train.config import Config, check_config, read_offsets, stored_config
from fleetlns.train.curriculum import Curriculum
from fleetlns.train.evaluation.contenders import Contender
from fleetlns.train.evaluation.explanation import explain
from fleetlns.train.evaluation.overlap import seen_in_training
from fleetlns.train.model_card import model_card
from fleetlns.train.runtime.tracking import Tracker
from fleetlns.train.validation import baselines_of, full_cost, gap, run_validation

STATE, POLICY = "state.safetensors", "policy.safetensors"
PPO_ENVS = 4  # Episodes of one problem, in each job's vector environment.
EXPLAINED_PROBLEMS = 3  # Of those for validation.
# Grouped learning does not train the fast search's mode, so each step rehearses some demonstrations of it.
REHEARSED_SHARE = 0.1


def saved_config(folder: Path) -> Config | None:
    """Return the settings of the run in a folder, if one has saved its state there."""
    if not (folder / STATE).exists():
        return None
    return stored_config(load_checkpoint(folder / STATE).training.get("config", {}), str(folder / STATE))


def train(
    config: Config,
    folder: str | Path,
    *,
    resume: bool = False,
    device: str = "cpu",
    executor: Executor | None = None,
    on_step: Callable[[int, int, dict[str, float]], None] | None = None,
) -> Path:
    """Train a policy, and return its checkpoint. `on_step` gets the step, the number of steps and what was logged."""
    import_modules(config.own_code)
    check_config(config)
    folder = Path(folder)
    earlier = saved_config(folder)
    if earlier is not None and not resume:
        raise InputError(
            f"{folder} already holds a training run. Add --resume to continue it, or choose another folder."
        )
    if earlier is not None and replace(earlier, steps=config.steps, dial_steps=config.dial_steps) != config:
        name = next(
            name
            for name, value in asdict(earlier).items()
            if name not in ("steps", "dial_steps") and getattr(config, name) != value
        )
        raise InputError(
            f"{folder} was trained with {name} = {getattr(earlier, name)!r}. Resume with the same settings."
        )
    run = _Run(config, folder, device, executor or Executor(1))
    with Tracker(folder, asdict(config), name=folder.name, resume=run.record["step"] if earlier else None) as tracker:
        run.prepare(tracker)
        last = config.imitation_steps + config.steps + config.price_steps + config.dial_steps
        for step in range(run.record["step"] + 1, last + 1):
            metrics = run.take_step(step)
            reinforced = step - config.imitation_steps
            if step == last or (0 <= reinforced <= config.steps and reinforced % config.validate_every == 0):
                metrics |= run.validate(step, tracker)
            tracker.log(metrics, step)
            run.save_state(step)
            if on_step is not None:
                on_step(step, last, metrics)
        write_atomically(folder / "model-card.md", model_card(load_checkpoint(folder / POLICY), run.record["seconds"]))
        tracker.log_artifact(folder / POLICY)
    return folder / POLICY


class _Run:
    """What a run carries from step to step. `record` is the part that is saved beside the weights."""

    def __init__(self, config: Config, folder: Path, device: str, executor: Executor) -> None:
        self.config, self.folder, self.executor = config, folder, executor
        self.curriculum, self.learner = Curriculum(config), Learner(config, device)
        # The prices' weights, and the dials' mean over recent steps, which is steadier than the latest.
        self.beside: dict[str, np.ndarray] = {}
        self.latest_dials = first_dials(self.policy())
        start = load_checkpoint(config.init, config.loop) if config.init else None
        if start is not None:
            for name in ("layers", "encoder", "features", "operators"):
                if (theirs := getattr(start.architecture, name)) != getattr(config, name):
                    raise InputError(f"{config.init} has {name} = {theirs!r}. Set {name} to match.")
            self._restore(replace(start, extras={}))
        for name, offset in read_offsets(config).items():
            self.latest_dials[DIALS[config.loop].index(name), 0] += offset
        self.first_policy = self.policy()
        self.record: dict[str, Any] = {"step": 0, "seconds": 0.0, "baselines": {}, "best_gap": None}
        if (folder / STATE).exists():
            state = load_checkpoint(folder / STATE, config.loop)
            self._restore(state)
            self.record = state.training
        self.record["config"] = asdict(config)
        self.record["seen"] = self.curriculum.seen(seen_in_training(start.training if start else {}))
        self.began = time.monotonic() - self.record["seconds"]
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make this folder ({error.strerror}). Choose another.") from None
        require_writable(folder / STATE)
        warm_up(selector_for(self.first_policy))  # Once here, so that the workers do not each compile.

    def _restore(self, saved: Checkpoint) -> None:
        extras = dict(saved.extras)
        self.beside = beside_network(saved.weights)
        self.latest_dials = all_dials(extras.pop("dials", first_dials(saved)), self.config.loop)
        self.learner.restore(replace(saved, extras=extras))

    def policy(self, **training: Any) -> Checkpoint:
        return Checkpoint(self.config.architecture, self.learner.network.arrays() | self.beside, training)

    def prepare(self, tracker: Tracker) -> None:
        """Record and replay the demonstrations and, in a new run, measure the baselines and the first network."""
        config = self.config
        folder = Path(config.demonstrations) if config.demonstrations else self.folder / "demonstrations"
        files = [] if config.operators else record_missing(folder, config, self.curriculum, self.executor)
        self.demonstrations = [sample for path in files for sample in replay(path, self.first_policy)]
        self.mode_demonstrations = [
            sample
            for sample in self.demonstrations
            if sample.weights[0][sample.traces[0].decisions["head"] == Head.MODE].any()
        ]
        if not self.record["baselines"]:
            for name in baselines_of(config):
                plans = run_validation(name, self.curriculum.validation, config, self.executor)
                self.record["baselines"][name] = [plan.value for plan in plans]
                self.record.setdefault("baseline_costs", {})[name] = [
                    *map(full_cost, plans, self.curriculum.validation)
                ]
            save_checkpoint(self.first_policy, self.folder / "initial.safetensors")
            tracker.log(self.validate(0, tracker), 0)
            self.save_state(0)

    def take_step(self, step: int) -> dict[str, float]:
        """Make a pass over the demonstrations, or collect rollouts and learn from them."""
        config, rng = self.config, np.random.default_rng([self.config.seed, step])
        if step <= config.imitation_steps:
            return self.learner.fit(self.demonstrations, rng, 1.0, ppo=False)
        if (later := step - config.imitation_steps - config.steps) > config.price_steps:
            return self._turn_dials(later - config.price_steps, rng)
        if later > 0:
            return self._learn_prices(later, rng)
        ppo = config.algorithm == "ppo"
        # The network alone, as it is fitted.
        policy = Checkpoint(replace(config.architecture, temperature=1.0), self.learner.network.arrays())
        size = PPO_ENVS if ppo else 1
        jobs = self._jobs(policy, math.ceil(config.episodes / size), config.sizes, rng, size)
        rollouts = self.executor.map(collect_episodes if ppo else collect_groups, jobs)
        samples: list[Sample] = [sample for rollout in rollouts for sample in rollout.samples]
        if not ppo and config.loop == "fleet":
            for index in rng.permutation(len(self.mode_demonstrations))[: math.ceil(REHEARSED_SHARE * len(samples))]:
                samples.append(self.mode_demonstrations[index])
        metrics = self.learner.fit(samples, rng, 1.05 - (step - config.imitation_steps) / config.steps, ppo)
        modes = np.array([mode for rollout in rollouts for mode in rollout.modes])
        names = (
            selector_for(policy).names if config.operators else [mode.name.lower() for mode in LOOPS[config.loop].modes]
        )
        metrics |= {f"mode_share/{name}": float(np.mean(modes == index)) for index, name in enumerate(names)}
        return metrics | {"reward": float(np.mean([each for rollout in rollouts for each in rollout.rewards] or [0]))}

    def _jobs(
        self, policy: Checkpoint, count: int, sizes: Sequence[int], rng: np.random.Generator, episodes: int = 1
    ) -> list[Job]:
        """Return so many jobs, each with some episodes of one problem."""
        problems = self.curriculum.draw(rng, count, sizes)
        return [Job(self.config, policy, [one] * episodes, int(rng.integers(2**60))) for one in problems]

    def _learn_prices(self, step: int, rng: np.random.Generator) -> dict[str, float]:
        jobs = self._jobs(self.policy(), self.config.price_episodes, self.config.dial_sizes, rng)
        found = self.executor.map(collect_worths, jobs)
        if not (problems := [each for each in found if each is not None]):
            warn("No search served every task for less, even without a budget, so this step learned no prices.")
            return {}
        weights, loss = fit_prices(self.beside, problems, rng, 1 / step)
        self.beside |= weights
        return {"loss/prices": loss}

    def _turn_dials(self, step: int, rng: np.random.Generator) -> dict[str, float]:
        config = self.config
        policy = Checkpoint(config.architecture, self.policy().weights | {"dials": self.latest_dials})
        jobs = self._jobs(policy, config.dial_pairs, config.dial_sizes, rng)
        pairs = self.executor.map(functools.partial(run_pair, time_small=0 < config.timed_from <= step), jobs)
        self.latest_dials = improved(self.latest_dials, pairs, config.dial_rate)
        mean = first_dials(self.policy())
        self.beside["dials"] = mean + (self.latest_dials - mean) * np.float32(4 / (step + 3))
        rows = zip(DIALS[config.loop], self.beside["dials"], strict=True)
        offsets = {f"dial/{name}": float(row[0]) for name, row in rows}
        return offsets | {"reward": float(np.median([abs(pair.lead) for pair in pairs]))}

    def validate(self, step: int, tracker: Tracker) -> dict[str, float]:
        """Compare the policy with the baselines on whole searches, and keep it if it is the best so far."""
        cases, baselines = self.curriculum.validation, self.record["baselines"]
        plans = run_validation(self.policy(), cases, self.config, self.executor)
        values = [plan.value for plan in plans]
        costs, their_costs = [*map(full_cost, plans, cases)], self.record.get("baseline_costs", {})
        gaps = {name: gap(values, theirs, costs, their_costs.get(name, ())) for name, theirs in baselines.items()}
        rows = [
            {
                "problem": case.name,
                "policy": values[index],
                **{name: theirs[index] for name, theirs in baselines.items()},
            }
            for index, case in enumerate(cases)
        ]
        tracker.log_table("validation", rows, step)
        tracker.log_image("tours", tour_image(cases[0].problem(), plans[0]), step)
        policy = self.policy(config=self.record["config"], seen=self.record["seen"], step=step, gaps=gaps)
        ours, contender = gaps[baselines_of(self.config)[0]], Contender(f"step {step}", selector_for(policy))
        explanation = explain(contender, cases[:EXPLAINED_PROBLEMS], iterations=self.config.moves)
        tracker.log_image("explanation", explanation.figure(), step)
        if step == self.config.imitation_steps:
            save_checkpoint(policy, self.folder / "imitation.safetensors")
        if self.record["best_gap"] is None or ours <= self.record["best_gap"]:
            self.record["best_gap"] = ours
        if self.config.keep == "last" or ours == self.record["best_gap"]:
            save_checkpoint(policy, self.folder / POLICY)
        return {f"validation_gap/{name}": value for name, value in gaps.items()} | explanation.metrics()

    def save_state(self, step: int) -> None:
        self.record |= {"step": step, "seconds": time.monotonic() - self.began}
        extras = self.learner.optimiser_arrays() | {"dials": self.latest_dials}
        save_checkpoint(replace(self.policy(**self.record), extras=extras), self.folder / STATE)
