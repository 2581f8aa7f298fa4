import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
import torch

import fleetlns
from fleetlns import InputError
from fleetlns.models import Architecture, Checkpoint, LearnedPaperSelector, load_checkpoint, save_checkpoint
from fleetlns.models.building import build_network
from fleetlns.models.checkpoint import find_checkpoint, weight_shapes
from fleetlns.models.features import Head
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate
from fleetlns.search import Mode, Move, Purchase, TunedSelector
from fleetlns.train.learner import score_samples
from fleetlns.train.rollouts import Sample

MIX = generate("windows", 80, 3)


def started(selector, problem=MIX):
    search = selector.loop(problem)
    selector.start(search)
    return search


@pytest.mark.parametrize(
    ("loop", "layers", "removal", "version"),
    [
        ("fleet", 2, "shares", 1),
        ("fleet", 0, "shares", 1),
        ("paper", 3, "shares", 1),
        ("paper", 2, "tasks", 1),
        ("fleet", 1, "tasks", 2),
        ("paper", 0, "tasks", 2),
        ("paper", 3, "tasks", 2),
    ],
)
def test_the_kernels_give_the_torch_networks_probabilities(loop, layers, removal, version, tmp_path):
    architecture = Architecture(loop, layers, removal=removal, feature_version=version)
    network = build_network(architecture)
    network.load_arrays({name: 2 * array for name, array in network.arrays().items()})  # Far from uniform.
    assert {name: array.shape for name, array in network.arrays().items()} == weight_shapes(layers, version)
    save_checkpoint(Checkpoint(architecture, network.arrays()), tmp_path / "stored")
    selector = selector_for(load_checkpoint(tmp_path / "stored"))
    search, samples = started(selector), []
    for _ in range(25):
        graph, move = selector.look(search), selector.draw(search)
        samples.append(Sample(graph, [selector.trace()], [selector.trace().decisions["used"]]))
        search.step(move)
    with torch.no_grad():
        scores = score_samples(network, samples)
    assert scores.log_probabilities.numpy() == pytest.approx(scores.old_log_probabilities.numpy(), abs=2e-3)
    assert set(scores.heads.tolist()) == (set(Head) - {Head.TASK} if loop == "fleet" else {0, 1, 2})


def test_an_experts_move_is_retraced_exactly():
    expert, pupil = TunedSelector(), selector_for(load_checkpoint("fleet"))
    search = started(expert)
    pupil.start(search)
    for _ in range(60):
        move = expert.propose(search)
        pupil.look(search)
        assert replace(pupil.draw(search, move), anchor=move.anchor) == move
        search.step(move)


@pytest.mark.parametrize(("method", "name"), [("learned", "fleet"), ("lns-learned", "paper")])
def test_the_weights_decide_the_plan(method, name, tmp_path):
    """No silent fallback: a saved copy gives the same plan, and other message-passing weights another."""
    shipped = load_checkpoint(name)
    assert find_checkpoint(name).stat().st_size < 5e6 and find_checkpoint(name).with_suffix(".md").exists()
    save_checkpoint(shipped, tmp_path / "same")
    changed = {key: -array if key.startswith("layers") else array for key, array in shipped.weights.items()}
    save_checkpoint(replace(shipped, weights=changed), tmp_path / "other")
    default, same, other = (
        fleetlns.solve(MIX, method, iterations=40, checkpoint=file)
        for file in (None, tmp_path / "same", tmp_path / "other")
    )
    paths = [(plan.robots, [found[1:] for found in plan.history]) for plan in (default, same, other)]
    assert paths[0] == paths[1] != paths[2]


@pytest.mark.parametrize("removal", ["random", "shares", "tasks"])
def test_the_papers_loop_makes_the_same_moves_in_one_kernel_call_as_one_by_one(removal):
    class Watched(LearnedPaperSelector):
        def observe(self, move, step):
            super().observe(move, step)
            moves.append(move)

    shipped, moves = load_checkpoint("paper"), []
    policy = replace(shipped, architecture=replace(shipped.architecture, removal=removal))
    fused, stepped = (fleetlns.solve(MIX, kind(policy), iterations=150) for kind in (LearnedPaperSelector, Watched))
    assert fused.robots == stepped.robots and len(moves) == 150
    assert [found[1:] for found in fused.history] == [found[1:] for found in stepped.history]
    named = {(bool(move.shares), bool(move.tasks)) for move in moves if move.mode == Mode.TASKS}
    assert named == {(removal == "shares", removal == "tasks")}


def test_a_part_of_a_trace_is_scored_as_it_is_in_the_whole():
    policy = load_checkpoint("paper")
    selector, network = selector_for(policy), build_network(policy.architecture)
    search = started(selector)
    graph = selector.look(search)
    while not selector.draw(search).tasks:
        pass
    whole = selector.trace()
    wanted = np.arange(len(whole.decisions)) % 2 == 1
    samples = [Sample(graph, [trace], [trace.decisions["used"]]) for trace in (whole, whole.only(wanted))]
    of_whole, of_part = (score_samples(network, [each]).log_probabilities.detach().numpy() for each in samples)
    assert len(of_part) and of_part == pytest.approx(of_whole[wanted], abs=1e-5)


def test_a_policy_that_is_sure_of_one_type_still_tries_the_others():
    shipped = load_checkpoint("fleet")
    sure = replace(shipped, architecture=replace(shipped.architecture, temperature=0.2, lookahead=1))
    selector = selector_for(sure)
    search = started(selector)
    search.step(selector.propose(search))
    drawn, proposed = ([way(search) for _ in range(600)] for way in (selector.draw, selector.propose))
    usual, exploring = (
        {move.purchases[0].robot_type for move in moves if move.purchases} for moves in (drawn, proposed)
    )
    assert len(exploring) > len(usual)


def test_an_exploring_move_sells_enough_for_a_type_that_takes_the_whole_budget():
    small = replace(MIX.robot_types[0], cost=1)
    problem = replace(MIX, robot_types=(small, replace(small, name="dear", cost=6)), budget=6)
    selector = selector_for(load_checkpoint("fleet"))
    search = started(selector, problem)
    search.step(Move(Mode.ROBOTS, purchases=(Purchase(0),) * 6))
    selector.look(search)

    def dear_moves(way):
        return [move for move in (way(search) for _ in range(200)) if 1 in [buy.robot_type for buy in move.purchases]]

    aimed = dear_moves(selector.explore)
    assert search.robots == 6 and all(len(move.robots) == 6 for move in aimed)
    assert len(aimed) > 20 + len(dear_moves(selector.draw))


def test_a_version_1_checkpoint_opens_whole():
    path = Path(__file__).parents[1] / "fixtures" / "v1" / "policy.safetensors"
    stored, loaded = safetensors.numpy.load_file(path), load_checkpoint(path)
    assert all(np.array_equal(loaded.weights[name], array) for name, array in stored.items())
    assert fleetlns.solve(MIX, checkpoint=path, iterations=20).value > 0


def rewritten(good, **changes):
    with safetensors.safe_open(good, "numpy") as file:
        description = json.loads(file.metadata()["fleetlns"]) | changes
    return safetensors.numpy.save(safetensors.numpy.load_file(good), {"fleetlns": json.dumps(description)})


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda good: good.read_bytes()[:-100], "damaged"),
        (lambda good: good.read_bytes()[:-4] + b"\1\2\3\4", "checksum"),
        (lambda good: b"", "damaged"),
        (lambda good: pickle.dumps({"weights": 1}), "not a fleetlns checkpoint"),
        (lambda good: safetensors.numpy.save({"x": np.zeros(2)}), "not a fleetlns checkpoint"),
        (lambda good: rewritten(good, feature_version=3), "feature version 3"),
        (lambda good: rewritten(good, architecture={"layers": 5}), "its architecture needs"),
        (lambda good: rewritten(good, architecture={"lookahead": 99}), "lookahead is 99"),
        (lambda good: find_checkpoint("paper").read_bytes(), "Use it with --method lns-learned"),
    ],
)
def test_a_bad_checkpoint_is_refused_by_name(damage, message, tmp_path):
    (tmp_path / "bad.safetensors").write_bytes(damage(find_checkpoint("fleet")))
    with pytest.raises(InputError, match=f"bad.safetensors: .*{message}"):
        fleetlns.solve(MIX, "learned", checkpoint=tmp_path / "bad.safetensors")
