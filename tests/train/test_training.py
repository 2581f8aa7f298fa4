import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from wandb_offline import read_records, wandb_offline  # noqa: F401

import fleetlns
from fleetlns import InputError, Point, Problem, RobotType, Task
from fleetlns.models import Checkpoint, load_checkpoint
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms.grouped import collect_groups
from fleetlns.train.algorithms.imitation import read_episode, record_missing, replay
from fleetlns.train.algorithms.learner import Learner
from fleetlns.train.algorithms.ppo import collect_episodes
from fleetlns.train.algorithms.samples import Job
from fleetlns.train.config import PRESETS, load_config
from fleetlns.train.curriculum import Curriculum
from fleetlns.train.evaluation import evaluate
from fleetlns.train.runtime.tracking import read_metrics
from fleetlns.train.trainer import train
from fleetlns.train.validation import gap

pytestmark = pytest.mark.usefixtures("wandb_offline")
ROOT = Path(__file__).parents[2]


def one_good_type():
    """Five types at one price, of which one reaches four times as many tasks."""
    kinds = tuple(RobotType(str(n), 1, battery=17 if n == 3 else 4.1 + n / 10) for n in range(5))
    return Problem(1, Point(0, 0), kinds, tuple(Task(str(n), Point(n, 0), value=1 + n / 4) for n in range(1, 10)))


@pytest.mark.parametrize(("algorithm", "collect"), [("grouped", collect_groups), ("ppo", collect_episodes)])
def test_both_algorithms_learn_a_toy_task(algorithm, collect):
    config = load_config("smoke", overrides={"lookahead": 1, "moves": 1, "groups": 2, "learning_rate": 0.01})
    learner, rng = Learner(config, "cpu"), np.random.default_rng(0)

    def policy():
        return Checkpoint(config.architecture, learner.network.arrays())

    def share_of_good_purchases():
        selector = selector_for(policy())
        search = selector.loop(one_good_type())
        selector.start(search)
        return np.mean([selector.propose(search).purchases[0].robot_type == 3 for _ in range(200)])

    assert share_of_good_purchases() < 0.35
    for step in range(12):
        samples = collect(Job(config, policy(), [one_good_type] * (16 if algorithm == "ppo" else 2), step)).samples
        learner.fit(samples, rng, 1.0, algorithm == "ppo")
    assert share_of_good_purchases() > 0.8


def test_a_run_logs_to_wandb_and_to_disk_and_its_policy_solves(tmp_path):
    policy = train(load_config("smoke"), tmp_path)
    logged = json.dumps(read_records(tmp_path))
    for word in ("learning_rate", "loss/likelihood", "entropy/type", "mode_share/robots", "validation_gap/tuned"):
        assert word in logged
    assert all(word in logged for word in ("choice_earned_per_second/robots", "choice_nats/from_state", "explanation"))
    assert all(word in logged for word in ("image-file", "table-file", "policy.safetensors"))
    assert (tmp_path / "curves.png").exists() and "validation" in (tmp_path / "model-card.md").read_text()
    assert fleetlns.solve(generate("mix", 30, 2), checkpoint=policy, iterations=5).served > 0
    experts = {read_episode(file)[1] for file in tmp_path.glob("demonstrations/*.moves.json")}
    assert experts == {"tuned", "lns", "greedy"}
    with pytest.raises(InputError, match="already holds a training run"):
        train(load_config("smoke"), tmp_path)
    with pytest.raises(InputError, match="was trained with seed = 0"):
        train(load_config("smoke", overrides={"seed": 1}), tmp_path, resume=True)


def test_resuming_after_kill_9_gives_the_weights_of_an_unbroken_run(tmp_path):
    command = [sys.executable, "-m", "fleetlns", "train", "--workers", "1", "--output", str(tmp_path / "killed")]
    assert b"no run to resume" in subprocess.run([*command, "--resume"], capture_output=True).stderr
    with subprocess.Popen(
        [*command, "--preset", "smoke", "--steps", "12", "validate_every=99"], stderr=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stderr if line.startswith("step 3/"))
        run.kill()
    assert 3 <= load_checkpoint(tmp_path / "killed" / "state.safetensors").training["step"] < 13
    subprocess.run([*command, "--resume"], check=True, capture_output=True)
    train(load_config("smoke", overrides={"steps": 12, "validate_every": 99}), tmp_path / "whole")
    killed, whole = (load_checkpoint(tmp_path / name / "state.safetensors") for name in ("killed", "whole"))
    for name, array in whole.weights.items():
        assert killed.weights[name] == pytest.approx(array, abs=1e-4)
    steps = [step for step, metric, _ in read_metrics(tmp_path / "killed" / "metrics.csv") if metric.startswith("loss")]
    assert steps == list(range(1, 14))


def test_a_shipped_policy_is_fine_tuned_on_a_folder_of_problems(tmp_path):
    (tmp_path / "mine").mkdir()
    for seed in range(3):
        fleetlns.save(generate("mix", 25, seed), tmp_path / "mine" / f"site{seed}.json")
    settings = {"init": "paper", "problems": tmp_path / "mine", "algorithm": "ppo"}
    train(load_config("smoke", overrides=settings), tmp_path / "run")
    start, end = load_checkpoint("paper"), load_checkpoint(tmp_path / "run" / "state.safetensors")
    assert 0 < max(np.abs(end.weights[name] - array).max() for name, array in start.weights.items()) < 0.1
    assert "site0" in (tmp_path / "run" / "validation.csv").read_text()
    problems = [generate("mix", 25, 2), generate("mix", 25, 5), generate("values", 25, 6)]
    with pytest.warns(
        fleetlns.InputWarning, match="flatter it: mix25-2, values25-6. Test"
    ):  # Its own, and its parent's.
        evaluate([f"lns-learned@{tmp_path / 'run'}"], problems, iterations=1)


def test_version_1_demonstrations_open_whole_and_damaged_ones_are_refused(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "v1" / "demonstrations", tmp_path / "copy")
    (file,) = folder.glob("*.moves.json")
    document = json.loads(file.read_text())
    assert [each.move.robots for each in read_episode(file)[2]] == [tuple(move["robots"]) for move in document["moves"]]
    assert replay(file, load_checkpoint("fleet"))
    document["moves"][0]["tours"] = [[0, [1, 1]]]
    file.write_text(json.dumps(document))
    with pytest.raises(InputError, match="served twice"):
        read_episode(file)


def test_demonstrations_keep_the_trips_of_a_working_day(tmp_path):
    tasks = tuple(Task(str(n), Point(3 + n % 3, n % 4), load=1) for n in range(9))
    kinds = (RobotType("cart", 1, capacity=2, battery=30, recharge=5), RobotType("van", 3, capacity=4))
    (tmp_path / "days").mkdir()
    for end in (28, 30):
        fleetlns.save(Problem(None, Point(0, 0), kinds, tasks, shift=(0, end)), tmp_path / "days" / f"{end}.json")
    config = load_config("smoke", overrides={"problems": tmp_path / "days", "demonstration_episodes": 1})
    (file,) = record_missing(tmp_path, config, Curriculum(config), Executor(1))
    assert any(tour.breaks for each in read_episode(file)[2] for tour in each.tours)
    assert replay(file, load_checkpoint("fleet"))


def test_every_fifth_problem_is_held_out_however_many_there_are(tmp_path):
    for seed in range(22):
        fleetlns.save(generate("mix", 5, seed), tmp_path / f"{seed:02}.json")
    curriculum = Curriculum(load_config("smoke", overrides={"problems": tmp_path}))
    assert [case.name for case in curriculum.validation] == ["00", "05", "10", "15", "20"]
    assert len({*curriculum.own} - {*curriculum.validation}) == len(curriculum.own) == 17


def test_validation_compares_cost_where_both_serve_everything():
    assert gap([9, 9], [9, 10], [5, None], [4, 4]) == pytest.approx((20 + 10) / 2)


def test_settings_come_from_preset_then_file_then_flags(tmp_path):
    (tmp_path / "run.yaml").write_text("steps: 7.0\nseed: 3\nlearning_rate: 1e-4\nsizes: [30, 40]\n")
    config = load_config("paper", tmp_path / "run.yaml", {"seed": "5"})
    assert (config.loop, config.steps, config.seed, config.learning_rate, config.sizes) == (
        "paper",
        7,
        5,
        1e-4,
        (30, 40),
    )
    assert all(load_config(preset) for preset in PRESETS)


def test_the_sweep_file_names_real_settings():
    sweep = yaml.safe_load((ROOT / "train" / "sweep.yaml").read_text())
    values = {name: choice.get("values", [choice.get("min")])[0] for name, choice in sweep["parameters"].items()}
    assert load_config(overrides=values) != load_config()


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
        ({"reward": "shaped"}, "Add algorithm=ppo"),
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


def test_a_device_that_is_not_there_is_named():
    with pytest.raises(InputError, match='device "abacus"'):
        Learner(load_config(), "abacus")


def test_the_dials_train_after_the_network_and_resume(tmp_path):
    settings = {
        "steps": 0,
        "imitation_steps": 0,
        "dial_steps": 1,
        "dial_pairs": 8,
        "dial_sizes": [80],
        "dial_effort": 0.1,
    }
    config = load_config("smoke", overrides=settings)
    train(config, tmp_path)
    first = load_checkpoint(tmp_path / "state.safetensors").weights
    train(replace(config, dial_steps=2), tmp_path, resume=True)
    second = load_checkpoint(tmp_path / "state.safetensors").weights
    assert first["dials"].any()
    assert [name for name in first if not np.array_equal(first[name], second[name])] == ["dials"]
