"""The presets and flat settings of earlier releases."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from wandb_offline import wandb_offline  # noqa: F401

from fleetlns.errors import InputError
from fleetlns.models import load_checkpoint
from fleetlns.train.compat.config import as_recipe
from fleetlns.train.config import PRESETS, Config, load_config
from fleetlns.train.recipes import SHIPPED, load_recipe
from fleetlns.train.trainer import saved_config, train

V2 = Path(__file__).parents[2] / "fixtures" / "v2"


def stages_of(config):
    return [(stage.name, stage.steps) for stage in as_recipe(config).stages if stage.steps]


def test_settings_come_from_preset_then_file_then_flags(tmp_path):
    (tmp_path / "run.yaml").write_text("steps: 7.0\nseed: 3\nlearning_rate: 1e-4\nsizes: [30, 40]\n")
    config = load_config("paper", tmp_path / "run.yaml", {"seed": "5"})
    assert (config.loop, config.steps, config.seed, config.learning_rate) == ("paper", 7, 5, 1e-4)
    recipe = as_recipe(config)
    assert (recipe.sizes, recipe.stages[1].steps, recipe.stages[1].learning_rate) == ((30, 40), 7, 1e-4)


def test_every_preset_is_a_recipe_and_a_shipped_one_is_its_file():
    assert {"smoke", "quick", "fleet", "twisted", "patient", "priced", "paper", "brisk", "operators"} <= set(PRESETS)
    assert all(stages_of(load_config(name)) for name in PRESETS)
    assert all(as_recipe(load_config(name)) == load_recipe(name) for name in SHIPPED)


def test_flat_settings_become_the_stages_that_they_meant():
    config = load_config("twisted", overrides={"init": "fleet"})
    assert stages_of(config) == [("reward_weighted_regression", 16), ("prices", 2), ("evolution_strategies", 60)]
    last = as_recipe(config).stages[-1]
    assert (last.learning_rate, last.mode_sigma, *last.work_per_task) == pytest.approx((0.0025, 1.08, 0.325, 2.6))
    assert stages_of(Config(algorithm="ppo", steps=2)) == [("imitation", 5), ("ppo", 2)]
    assert stages_of(replace(load_config("smoke"), dial_steps=4))[-1] == ("evolution_strategies", 4)
    assert as_recipe(load_config("smoke", overrides={"loop": "paper", "dial_steps": 1})).stages[-1].iterations == (
        150,
        2000,
    )
    assert stages_of(load_config("smoke", overrides=asdict(config))) == stages_of(config)


@pytest.mark.usefixtures("wandb_offline")
def test_a_run_of_the_last_release_is_resumed(tmp_path):
    shutil.copy(V2 / "state.safetensors", tmp_path)
    before = load_checkpoint(tmp_path / "state.safetensors")
    train(replace(saved_config(tmp_path), steps=3), tmp_path, resume=True)
    after = load_checkpoint(tmp_path / "state.safetensors")
    assert (before.training["step"], after.training["step"]) == (3, 4)
    assert after.extras["0/step"] > before.extras["0/step"] and after.architecture.legacy


@pytest.mark.usefixtures("wandb_offline")
def test_offsets_move_where_control_starts_once_however_often_the_run_is_resumed(tmp_path):
    old = V2 / "shipped-fleet.safetensors"
    settings = {"init": old, "steps": 0, "dial_rate": 0, "dial_pairs": 1, "dial_sizes": [20]}
    for steps in (1, 2):
        config = load_config("smoke", overrides=settings | {"dial_steps": steps, "dial_offsets": "beam:1, cut: -0.5"})
        train(config, tmp_path, resume=True)
    state = load_checkpoint(tmp_path / "state.safetensors")
    moved = {
        name: row[0]
        for name, row in zip(state.architecture.controlled, state.weights["control"], strict=True)
        if row.any()
    }
    assert moved == {"beam": 1, "cut_share": -0.5}
    assert np.array_equal(state.weights["dials"], load_checkpoint(old).weights["dials"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stepz": 1}, 'Did you mean "steps"'),
        ({"steps": "many"}, 'steps is "many"'),
        ({"learning_rate": "nan"}, "more than 0"),
        ({"families": "mix,maze"}, '"maze"'),
        ({"layers": 50}, "0 to 8"),
        ({"loop": "FLEET"}, 'Did you mean "fleet"'),
        ({"reward": "shapd"}, 'Did you mean "shaped"'),
        ({"operators": "sell_weakst"}, "sell_weakest"),
        ({"operators": "sell_weakest", "algorithm": "grouped"}, "PPO alone"),
        ({"encoder": "Attention"}, "Give module:Class"),
        ({"encoder": "nowhere:Net"}, "No module named"),
        ({"features": lambda search: 0}, "top level of a module"),
        ({"seed": 3.5}, "a whole number"),
        ({"tempering": "1.5.0"}, 'tempering is "1.5.0"'),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        load_config(overrides=settings)


@pytest.mark.parametrize(
    ("offsets", "steps", "fix"),
    [
        ("beams:1", 1, 'Did you mean "beam"'),
        ("beam", 1, "beam:0.5"),
        ("beam:nan", 1, "from -4 to 4"),
        ("beam:9", 1, "from -4 to 4"),
        ("beam:1", 0, "Set dial_steps"),
    ],
)
def test_offsets_that_cannot_work_are_refused(offsets, steps, fix):
    with pytest.raises(InputError, match=fix):
        load_config("smoke", overrides={"dial_offsets": offsets, "dial_steps": steps})


@pytest.mark.usefixtures("wandb_offline")
@pytest.mark.parametrize(("keep", "step", "words"), [("best", 0, "the best in validation"), ("last", 1, "the last")])
def test_a_run_that_spoils_its_policy_keeps_it_only_if_told_to_keep_the_last(tmp_path, keep, step, words):
    settings = {"init": "paper", "steps": 0, "dial_steps": 1, "dial_pairs": 1, "dial_sizes": [20], "keep": keep}
    settings |= {"dial_offsets": "temperature:4, mode tasks:-4", "validation_sizes": [100]}
    assert load_checkpoint(train(load_config("smoke", overrides=settings), tmp_path)).training["step"] == step
    assert f"step {step}, {words}." in (tmp_path / "model-card.md").read_text()
