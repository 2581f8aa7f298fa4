"""What the policy's offsets move."""

from dataclasses import replace

import numpy as np
import pytest

from fleetlns import InputError
from fleetlns.models import LearnedSelector, load_checkpoint, save_checkpoint
from fleetlns.models.features import Head
from fleetlns.models.kernels.decisions import MAX_OPTIONS
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode
from fleetlns.search.control import State
from fleetlns.search.parameters import FastParameters
from fleetlns.search.selectors.restocking import buy_first_fleet
from fleetlns.search.tours.site import COVER, LEAST_COST, MOST_VALUE

PROBLEM = generate("mix", 40, 0)


def with_offsets(loop, offsets, feature="constant"):
    control = np.zeros((len(offsets), len(State._fields)), np.float32)
    control[:, State._fields.index(feature)] = [*offsets.values()]
    shipped = load_checkpoint(loop)
    architecture = replace(shipped.architecture, controlled=tuple(offsets))
    return replace(shipped, architecture=architecture, weights=shipped.weights | {"control": control})


def moves_of(policy, problem=PROBLEM, count=400):
    selector = selector_for(policy)
    search = selector.loop(problem)
    selector.start(search)
    for index in range(count):
        search.progress = index / count
        search.step(move := selector.propose(search))
        yield move


def test_an_offset_moves_the_given_parameter_in_log_units_and_a_share_in_log_odds():
    search = FleetSearch(PROBLEM, parameters=FastParameters(hot=2.0, scatter_share=0.5, window=4, adaptation=0))
    selector = LearnedSelector(with_offsets("fleet", dict.fromkeys(("hot+window", "scatter_share"), np.log(3))))
    selector.start(search)
    selector.propose(search)
    assert search.settings[["hot", "scatter_share", "window"]].item(0) == pytest.approx((6, 0.75, 12))


@pytest.mark.parametrize("loop", ["fleet", "paper"])
def test_the_mode_follows_the_state(loop):
    policy = with_offsets(loop, {"mode.tasks": 2.0}, "releases")
    without, with_windows = (
        np.mean([move.mode == Mode.TASKS for move in moves_of(policy, generate(family, 40, 0))])
        for family in ("mix", "windows")
    )
    assert without + 0.4 < with_windows


@pytest.mark.parametrize(
    ("name", "sign", "size"), [("task.stop", -1, "tasks"), ("tours_share", 1, "tasks"), ("robot.stop", -1, "robots")]
)
def test_an_offset_sets_how_much_a_move_removes(name, sign, size):
    fewer, more = (
        sum(len(getattr(move, size)) for move in moves_of(with_offsets("paper", {name: sign * offset})))
        for offset in (-3, 3)
    )
    assert more > 1.3 * fewer


def test_an_offset_sets_how_many_tasks_are_offered_for_each_that_goes():
    def most_options(offset):
        selector = selector_for(with_offsets("paper", {"tasks_offered": offset}))
        search = selector.loop(generate("orienteering", 600, 0))
        selector.start(search)
        decisions = np.hstack([selector.trace().decisions for _ in range(30) if selector.propose(search)])
        return decisions["options"][decisions["head"] == Head.TASK].max()

    assert most_options(-4) <= 4 < most_options(0) == 8 < most_options(4) <= MAX_OPTIONS


def with_a_fleet(offsets):
    search, selector = FleetSearch(generate("mix", 200, 0)), LearnedSelector(with_offsets("fleet", offsets))
    buy_first_fleet(search)
    selector.start(search)
    selector.propose(search)
    return search, selector


@pytest.mark.parametrize(("goal", "even_updates"), [(MOST_VALUE, 0), (COVER, 2), (LEAST_COST, 6)])
def test_the_goal_sets_how_often_types_are_drawn_more_evenly(goal, even_updates):
    search, selector = with_a_fleet({"type.temperature": np.log(2)})
    usual, factors = selector.decider.temperatures.copy(), []
    search.site.scales["goal"] = goal
    for _ in range(6):
        selector.control.update(search)
        factors.append(selector.decider.temperatures / usual)
    assert sorted(np.array(factors)[:, Head.TYPE]) == pytest.approx([1] * (6 - even_updates) + [8] * even_updates)
    assert np.delete(factors, Head.TYPE, axis=1) == pytest.approx(1)


def test_a_bias_makes_the_policy_sell_dearer_robots():
    def mean_price_sold(offset):
        search, selector = with_a_fleet({"robot.cost": offset})
        moves = [selector.propose(search) for _ in range(150)]
        return np.mean([search.robot_costs[move.robots[0]] for move in moves if move.robots])

    assert mean_price_sold(4) > 1.1 * mean_price_sold(-4)


@pytest.mark.parametrize("head", [Head.ROBOT, Head.TYPE, Head.PICK])
def test_a_temperature_flattens_its_own_head_but_not_the_moves_to_learn_from(head):
    search, selector = with_a_fleet({f"{head.name.lower()}.temperature": 4})

    def flat_heads(way):
        decisions = np.hstack([selector.trace().decisions for _ in range(200) if way(search)])
        sureness = np.abs(decisions["log_probability"] + np.log(decisions["options"]))
        return {one for one in set(decisions["head"].tolist()) if sureness[decisions["head"] == one].mean() < 0.08}

    assert flat_heads(selector.draw) == {head} and not flat_heads(selector.sample)


@pytest.mark.parametrize(
    ("name", "hint"), [("beem", '"beam"'), ("robot.stopp", '"robot.stop"'), ("hot+cool", '"cold"')]
)
def test_a_checkpoint_that_controls_nothing_known_is_refused(name, hint, tmp_path):
    save_checkpoint(with_offsets("fleet", {name: 1}), tmp_path / "odd")
    with pytest.raises(InputError, match=f"odd: cannot control.*{hint}"):
        load_checkpoint(tmp_path / "odd")
