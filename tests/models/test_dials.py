"""The dials that the policy sets, and learning them from mirrored searches."""

from dataclasses import replace

import numpy as np
import pytest
from tiny_problems import tiny_day

import fleetlns
from fleetlns.models import LearnedSelector, load_checkpoint, save_checkpoint
from fleetlns.models.decisions import MAX_OPTIONS
from fleetlns.models.dials import DIALS, FEATURES
from fleetlns.models.layout import Head
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode
from fleetlns.search.parameters import FastParameters
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.train.algorithms.mirrored import NUDGE, Pair, improved

PROBLEM = generate("mix", 40, 0)


def with_dials(loop="fleet", **weights):
    dials = np.zeros((len(DIALS[loop]), len(FEATURES)), np.float32)
    for name, (feature, weight) in weights.items():
        dials[DIALS[loop].index(name.replace("_", " ")), FEATURES.index(feature)] = weight
    shipped = load_checkpoint(loop)
    return replace(shipped, weights=shipped.weights | {"dials": dials})


def test_dials_at_zero_give_the_search_of_a_checkpoint_without_them():
    zero = with_dials()
    without = replace(zero, weights={name: array for name, array in zero.weights.items() if name != "dials"})
    plans = [fleetlns.solve(PROBLEM, LearnedSelector(policy), iterations=80) for policy in (zero, without)]
    assert [found[1:] for found in plans[0].history] == [found[1:] for found in plans[1].history]
    assert plans[0].robots == plans[1].robots


def test_a_dial_moves_the_given_parameter_in_log_units_and_a_share_in_log_odds():
    search = FleetSearch(PROBLEM, parameters=FastParameters(hot=2.0, scatter_share=0.5, window=4))
    selector = LearnedSelector(
        with_dials(**dict.fromkeys(("temperature", "scatter", "window"), ("constant", np.log(3))))
    )
    selector.start(search)
    selector.propose(search)
    assert search.settings[["hot", "scatter_share", "window"]].item(0) == pytest.approx((6, 0.75, 12))


def moves_of(policy, count=400):
    selector = selector_for(policy)
    search = selector.loop(PROBLEM)
    selector.start(search)
    for index in range(count):
        search.progress = index / count
        move = selector.propose(search)
        selector.observe(move, step := search.step(move))
        yield move, step


@pytest.mark.parametrize("loop", DIALS)
def test_the_mode_follows_the_state(loop):
    polishing = [move.mode == Mode.TASKS for move, _ in moves_of(with_dials(loop, mode_tasks=("progress", 1.5)))]
    assert np.mean(polishing[:100]) + 0.4 < np.mean(polishing[-100:])


def test_the_mode_follows_what_the_last_move_did():
    moves = list(moves_of(with_dials("paper", after_a_change=("constant", -4.0))))
    changed = [move.mode == Mode.ROBOTS and step.gain != 0 for move, step in moves[:-1]]
    polishes_next = np.array([move.mode == Mode.TASKS for move, _ in moves[1:]])
    assert any(changed) and not polishes_next[changed].any() and polishes_next.mean() > 0.1


@pytest.mark.parametrize(
    ("dial", "size"), [("more_tasks", "tasks"), ("more_tours", "tasks"), ("more_robots", "robots")]
)
def test_a_dial_sets_how_much_a_move_removes(dial, size):
    fewer, more = (
        sum(len(getattr(move, size)) for move, _ in moves_of(with_dials("paper", **{dial: ("constant", offset)})))
        for offset in (-3, 3)
    )
    assert more > 1.3 * fewer


def test_a_dial_sets_how_many_tasks_the_policy_weighs_for_each_that_it_names():
    def most_options(offset):
        selector = selector_for(with_dials("paper", choice=("constant", offset)))
        search = selector.loop(generate("orienteering", 600, 0))
        selector.start(search)
        decisions = np.hstack([selector.trace().decisions for _ in range(30) if selector.propose(search)])
        return decisions["options"][decisions["head"] == Head.SHARE].max()

    assert most_options(-4) <= 4 < most_options(0) == 8 < most_options(4) <= MAX_OPTIONS


def test_a_tilt_makes_the_policy_sell_dearer_robots():
    def mean_price_sold(offset):
        search, selector = (
            FleetSearch(generate("mix", 200, 0)),
            LearnedSelector(with_dials(sell_dear=("constant", offset))),
        )
        buy_first_fleet(search)
        selector.start(search)
        moves = [selector.propose(search) for _ in range(150)]
        return np.mean([search.robot_costs[move.robots[0]] for move in moves if move.robots])

    assert mean_price_sold(4) > 1.1 * mean_price_sold(-4)


@pytest.mark.parametrize(
    ("dial", "head"), [("robot_boldness", Head.ROBOT), ("type_boldness", Head.TYPE), ("pick_boldness", Head.PICK)]
)
def test_a_boldness_flattens_its_own_head_and_no_other(dial, head):
    search, selector = FleetSearch(generate("mix", 200, 0)), LearnedSelector(with_dials(**{dial: ("constant", 4)}))
    buy_first_fleet(search)
    selector.start(search)
    selector.propose(search)
    decisions = np.hstack([selector.trace().decisions for _ in range(200) if selector.draw(search)])
    sureness = np.abs(decisions["log_probability"] + np.log(decisions["options"]))
    flat = {one for one in set(decisions["head"].tolist()) if sureness[decisions["head"] == one].mean() < 0.1}
    assert flat == {head}


def test_a_subclass_may_take_an_array_in_place_of_a_checkpoint():
    class Nudged(LearnedSelector):
        def __init__(self, nudge):
            super().__init__(with_dials())
            self.nudge = nudge

    assert fleetlns.solve(PROBLEM, Nudged(with_dials().weights["dials"]), iterations=3).served


@pytest.mark.parametrize(("loop", "count"), [("fleet", 28), ("fleet", 33), ("fleet", 44), ("paper", 9)])
def test_a_checkpoint_with_fewer_dials_opens_whole_and_leaves_the_later_ones_alone(tmp_path, loop, count):
    full = with_dials(loop, temperature=("progress", 0.5))
    short = replace(full, weights=full.weights | {"dials": full.weights["dials"][:count]})
    save_checkpoint(short, tmp_path / "short.safetensors")
    opened = load_checkpoint(tmp_path / "short.safetensors")
    assert np.array_equal(opened.weights["dials"], short.weights["dials"])
    assert [*moves_of(opened, 40)] == [*moves_of(full, 40)]


def test_features_are_finite_on_awkward_problems():
    for problem in (replace(PROBLEM, tasks=()), replace(PROBLEM, budget=0), *map(tiny_day, range(10))):
        search, selector = FleetSearch(problem), LearnedSelector(with_dials())
        selector.start(search)
        for _ in range(5):
            selector.advance(search, None, 1)
            assert np.isfinite(selector.dials.features()).all()


def test_mirrored_pairs_find_the_feature_on_which_the_best_dial_depends():
    rng, wanted = np.random.default_rng(0), np.zeros((23, len(FEATURES)))
    wanted[0, 0], wanted[3, 5] = -1.0, 0.8
    dials = np.zeros_like(wanted)
    for _ in range(60):
        features = np.column_stack([np.ones(100), rng.normal(size=(100, len(FEATURES) - 1))])
        nudges, errors = rng.choice([-NUDGE, NUDGE], (100, len(wanted))), features @ (dials - wanted).T
        leads = ((errors - nudges) ** 2 - (errors + nudges) ** 2).sum(axis=1) + rng.normal(0, 3, 100)
        dials = improved(dials, [*map(Pair, leads, nudges[:, :, None] * features[:, None, :])], 0.003)
    assert np.abs(dials - wanted).max() < 0.3
