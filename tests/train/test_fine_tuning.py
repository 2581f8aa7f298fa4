from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from wandb_offline import wandb_offline  # noqa: F401

import fleetlns
from fleetlns import InputError
from fleetlns.models import load_checkpoint
from fleetlns.scenarios.weeks import generate_days
from fleetlns.train.fine_tuning import FineTuning, fine_tune
from fleetlns.train.recipes import load_recipe
from fleetlns.train.runtime.statistics import Estimate
from fleetlns.train.runtime.store import problem_digest
from fleetlns.train.trainer import train

pytestmark = pytest.mark.usefixtures("wandb_offline")
DAYS = generate_days("mix", 25, 6, 0)


def test_the_command_learns_from_the_first_days_and_judges_on_the_last(run, tmp_path):
    files = [tmp_path / f"day{number}.json" for number in range(len(DAYS))]
    for day, file in zip(DAYS, files, strict=True):
        fleetlns.save(day, file)
    options = "--minutes", 0.001, "--time-limit", 0.01, "--workers", 1, "--output", "mine"
    done = run("fine-tune", *files, *options)
    assert done.status == 0 and "on 2 held-out days" in done.out and "tuned with twice the time" in done.out
    policy, shipped = load_checkpoint(tmp_path / "mine"), load_checkpoint("fleet")
    assert [problem_digest(day) in policy.training["seen"]["problems"] for day in DAYS] == [True] * 4 + [False] * 2
    assert set(policy.architecture.controlled) > set(shipped.architecture.controlled)
    assert np.any(policy.weights["control"][len(shipped.architecture.controlled) :])
    assert run("solve", files[-1], "--checkpoint", "mine", "--iterations", 5).status == 0

    assert "already holds a training run" in run("fine-tune", *files, *options).err
    assert "learned from other days" in run("fine-tune", *files[::-1], *options, "--resume").err
    assert run("fine-tune", *files, *options, "--resume").out == done.out


@pytest.mark.parametrize(
    ("days", "options", "message"),
    [
        ([*DAYS[:3], replace(DAYS[0], name="again")], {}, "only 3 of them differ. Give at least 4"),
        (DAYS, {"hold_out": 5}, "hold_out is 5, of 6 different days. Give 2 to 4"),
        (DAYS, {"minutes": 0}, "minutes is 0"),
        (DAYS, {"time_limit": -1}, "-1"),
        ([*DAYS, DAYS[0].with_budget(1)], {}, "budget"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(days, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        fine_tune(days, tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


def test_a_folder_of_other_days_is_left_alone(tmp_path):
    (tmp_path / "days").mkdir()
    fleetlns.save(DAYS[5], tmp_path / "days" / "day0001.json")
    with pytest.raises(InputError, match="already holds other files"):
        fine_tune(DAYS, tmp_path)
    assert fleetlns.load(tmp_path / "days" / "day0001.json").tasks == DAYS[5].tasks


@pytest.mark.parametrize(
    ("over_default", "over_tuned", "advice"),
    [
        (0.5, 0.1, "Use it: add --checkpoint mine"),
        (0.2, 0.9, "its lead could be chance"),
        (0.5, -0.1, "tuned does as well"),
        (0.5, -0.5, "--method tuned is better"),
        (-0.6, -0.5, "no better than the default"),
    ],
)
def test_it_is_advised_only_where_its_lead_is_shown(over_default, over_tuned, advice):
    leads = {
        name: Estimate(mean, mean - 0.3, mean + 0.3)
        for name, mean in (("learned", over_default), ("tuned", over_tuned))
    }
    result = FineTuning(Path("mine"), ("a", "b"), 1.0, leads, None)
    assert advice in result.advice and result.use_it == advice.startswith("Use")


def test_a_run_that_its_time_limit_ends_keeps_its_policy_and_resumes_exactly(tmp_path):
    whole = train(load_recipe("smoke"), tmp_path / "whole")
    assert (
        load_checkpoint(train(load_recipe("smoke", {"keep": "last"}), tmp_path / "cut", time_limit=0)).training["step"]
        == 1
    )
    train(load_recipe("smoke", {"keep": "last"}), tmp_path / "cut", resume=True)
    ours, theirs = (
        load_checkpoint(folder / "state.safetensors").weights for folder in (tmp_path / "cut", whole.parent)
    )
    assert all(np.array_equal(ours[name], theirs[name]) for name in theirs)
