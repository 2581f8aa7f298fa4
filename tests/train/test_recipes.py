"""Reading recipes, and running their stages as listed."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import yaml
from wandb_offline import wandb_offline  # noqa: F401

from fleetlns import InputError
from fleetlns.envs import SearchEnv
from fleetlns.models import load_checkpoint
from fleetlns.scenarios.generators import FAMILY_GROUPS
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms import STAGES
from fleetlns.train.recipes import SHIPPED, load_recipe, read_recipe
from fleetlns.train.trainer import train
from fleetlns.train.training import Training

pytestmark = pytest.mark.usefixtures("wandb_offline")
EVERY_STAGE = """
sizes: [30]
validation_sizes: [20]
validation_problems: 2
validate_every: 99
keep: last
stages:
  - imitation: {episodes: 3}
  - evolution_strategies: {steps: 3, pairs: 6, sizes: [70], work_per_task: [0.1]}
  - reward_weighted_regression: {steps: 2, episodes: 2, moves: 12, groups: 3, group_size: 8}
  - ppo: {episodes: 4, moves: 6}
"""


@pytest.fixture
def every_stage(write):
    return write("recipe.yaml", EVERY_STAGE)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_recipe_survives_being_stored_and_keeps_out_what_is_kept_out(name):
    recipe = load_recipe(name)
    assert read_recipe(yaml.safe_load(yaml.safe_dump(recipe.to_dict())), "stored") == recipe
    assert not {*recipe.families, *recipe.validation_families} & {*FAMILY_GROUPS["kept-out"]}


@pytest.mark.parametrize("name", ["fleet", "paper"])
def test_a_shipped_policy_is_the_end_of_its_recipe(name):
    training, recipe = load_checkpoint(name).training, load_recipe(name)
    assert read_recipe(training["config"], name) == recipe
    assert training["step"] == sum(stage.steps for stage in recipe.stages)


def test_a_seed_gives_the_same_file_with_any_workers_and_after_kill_9(every_stage, tmp_path):
    whole = train(load_recipe(every_stage), tmp_path / "whole").read_bytes()
    with Executor(2) as executor:
        assert train(load_recipe(every_stage), tmp_path / "shared", executor=executor).read_bytes() == whole
    command = [sys.executable, "-m", "fleetlns", "train", "--workers", "1", "--output", str(tmp_path / "killed")]
    assert b"no run to resume" in subprocess.run([*command, "--resume"], capture_output=True).stderr
    with subprocess.Popen([*command, "--recipe", str(every_stage)], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("step 2/"))
        run.kill()
    assert 2 <= load_checkpoint(tmp_path / "killed" / "state.safetensors").training["step"] < 7
    subprocess.run([*command, "--resume"], check=True, capture_output=True)
    assert (tmp_path / "killed" / "policy.safetensors").read_bytes() == whole
    assert load_checkpoint(tmp_path / "whole").weights["control"].any()
    assert train(load_recipe(every_stage, {"seed": 1}), tmp_path / "other").read_bytes() != whole


@pytest.mark.parametrize("loop", ["fleet", "paper"])
def test_every_stage_steps_a_registered_environment(loop, every_stage, tmp_path, monkeypatch):
    stepped, real_step = Counter(), SearchEnv.step

    def counting(env, action):
        stepped[stage.name, env.spec.id] += 1
        return real_step(env, action)

    monkeypatch.setattr(SearchEnv, "step", counting)
    training = Training(load_recipe(every_stage, {"loop": loop}), tmp_path)
    for stage in training.recipe.stages:
        stage.take_step(training, 1, np.random.default_rng(0))
    own = "fleetlns/FleetSearch-v1" if loop == "fleet" else "fleetlns/PaperLNS-v1"
    assert all(stepped[name, own] for name in STAGES)


def loves_selling(transition):
    """Never above zero, as a user's reward may well be."""
    return min(len(transition.move.robots), 3) - 3


@pytest.mark.parametrize(
    "stage",
    [
        "reward_weighted_regression: {steps: 5, episodes: 2, moves: 10, groups: 4, epochs: 6, learning_rate: 0.01}",
        "ppo: {steps: 5, episodes: 8, moves: 10, discount: 0, learning_rate: 0.01}",
        "evolution_strategies: {steps: 4, pairs: 8, iterations: [20], learning_rate: 0.03}",
    ],
)
def test_each_stage_learns_a_users_own_reward(stage, write, tmp_path):
    recipe = load_recipe(
        write("own.yaml", f"loop: paper\nsizes: [60]\nstages:\n  - {stage}"), {"reward": loves_selling}
    )
    training = Training(recipe, tmp_path)

    def mean_reward():
        (job,) = training.jobs(1, (), np.random.default_rng(0))
        env = job.start(policy := job.selector(), job.problem(), "objective", iterations=300)
        return np.mean([env.step(policy.act(env.search))[1] for _ in range(300)])

    before = mean_reward()
    for step in range(1, recipe.stages[0].steps + 1):
        recipe.stages[0].take_step(training, step, np.random.default_rng(step))
    assert mean_reward() > before + 0.5


def test_a_run_may_be_made_longer_but_its_past_cannot_change(every_stage, tmp_path):
    recipe = load_recipe(every_stage)
    short = replace(recipe, stages=(recipe.stages[0], replace(recipe.stages[1], steps=1)))
    train(short, tmp_path / "run")
    for other, message in (
        (load_recipe(every_stage, {"evolution_strategies.pairs": 5}), "trained with evolution_strategies.pairs = 6"),
        (replace(recipe, stages=recipe.stages[1:]), "ran imitation where"),
    ):
        with pytest.raises(InputError, match=message):
            train(other, tmp_path / "run", resume=True)
    assert load_checkpoint(train(recipe, tmp_path / "run", resume=True)).training["step"] == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("seed: 1", "needs `stages`"),
        ("stages: []", "lists no stage"),
        ("stages: [imitaton]", 'stage 1: unknown algorithm "imitaton". Did you mean "imitation"'),
        ("stages: [imitation, {ppo: 3}]", "stage 2: ppo is 3"),
        ("stages:\n  - ppo:\n    steps: 3", "stage 1: .*indented"),
        ("stages: [{ppo: {step: 3}}]", r'stage 1 \(ppo\): unknown setting "step". Did you mean "steps"'),
        ("stages: [{ppo: {steps: -1}}]", 'steps is "-1". Give a whole number'),
        ("stages: [{ppo: {steps: [1]}}]", "Give one value"),
        ("stages: [{ppo: {discount: 2}}]", "from 0 to 1"),
        ("stages: [{ppo: {sizes: [99999]}}]", "up to 20000"),
        ("stages: [{evolution_strategies: {controlled: [beem]}}]", r'stage 1 \(evolution_strategies\): .*"beam"'),
        ("stages: [{evolution_strategies: {controlled: [beam, beam]}}]", "beam twice"),
        ("stages: [{evolution_strategies: {state_features: [efort]}}]", 'Did you mean "effort"'),
        ("loop: paper\nstages: [{evolution_strategies: {controlled: [beam]}}]", 'unknown parameter "beam"'),
        ("families: [mix*0]\nstages: [ppo]", "a count from 1"),
        ("families: {mix: 2}\nstages: [ppo]", "Give a list"),
        ("layer: 3\nstages: [ppo]", 'Did you mean "layers"'),
        ("operators: [sell_random]\nstages: [imitation]", "PPO alone"),
    ],
)
def test_a_bad_recipe_is_named_before_anything_is_written(text, message, write, run, tmp_path):
    done = run("train", "--recipe", write("bad.yaml", text), "--output", "out")
    with pytest.raises(InputError, match=f"(?s)bad.yaml.*{message}"):
        load_recipe(tmp_path / "bad.yaml")
    assert done.status == 2 and "bad.yaml" in done.err and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("recipe", "overrides", "message"),
    [
        ("smok", {}, 'Did you mean "smoke"'),
        ("smoke", {"ppo.steps": 1}, "names no stage"),
        ("smoke", {"imitation.epoch": 1}, 'Did you mean "epochs"'),
        ("smoke", {"stages": []}, "in a recipe file"),
    ],
)
def test_a_bad_name_or_change_is_named(recipe, overrides, message):
    with pytest.raises(InputError, match=message):
        load_recipe(recipe, overrides)
