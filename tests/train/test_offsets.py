"""Starting the dials somewhere else, and keeping what comes of it."""

import numpy as np
import pytest
from wandb_offline import wandb_offline  # noqa: F401

from fleetlns.errors import InputError
from fleetlns.models import load_checkpoint
from fleetlns.models.dials import DIALS
from fleetlns.train.algorithms.mirrored import first_dials
from fleetlns.train.config import load_config
from fleetlns.train.trainer import train


@pytest.mark.usefixtures("wandb_offline")
def test_offsets_move_where_the_dials_start_once_however_often_the_run_is_resumed(tmp_path):
    settings = {"init": "fleet", "steps": 0, "dial_rate": 0, "dial_pairs": 1, "dial_sizes": [20]}
    for steps in (1, 2):
        config = load_config("smoke", overrides=settings | {"dial_steps": steps, "dial_offsets": "beam:1, cut: -0.5"})
        train(config, tmp_path, resume=True)
    moved = load_checkpoint(tmp_path / "state.safetensors").weights["dials"] - first_dials(load_checkpoint("fleet"))
    wanted = np.zeros_like(moved)
    wanted[[DIALS["fleet"].index(name) for name in ("beam", "cut")], 0] = 1, -0.5
    assert moved == pytest.approx(wanted, abs=1e-6)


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
