"""The dials that the policy sets, and learning them from mirrored searches."""

from dataclasses import replace

import numpy as np
import pytest
from tiny_problems import tiny_day

import fleetlns
from fleetlns.models import LearnedSelector, load_checkpoint
from fleetlns.models.dials import DIALS, FEATURES
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch, Mode
from fleetlns.search.parameters import FastParameters
from fleetlns.train.algorithms.mirrored import NUDGE, Pair, improved

PROBLEM = generate("mix", 40, 0)


def with_dials(**weights):
    dials = np.zeros((len(DIALS), len(FEATURES)), np.float32)
    for name, (feature, weight) in weights.items():
        dials[DIALS.index(name.replace("_", " ")), FEATURES.index(feature)] = weight
    shipped = load_checkpoint("fleet")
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


def test_the_mode_follows_the_state():
    search, selector, polishing = FleetSearch(PROBLEM), LearnedSelector(with_dials(mode_tasks=("progress", 1.5))), []
    selector.start(search)
    for index in range(400):
        search.progress = index / 400
        move = selector.propose(search)
        selector.observe(move, search.step(move))
        polishing.append(move.mode == Mode.TASKS)
    assert np.mean(polishing[:100]) + 0.4 < np.mean(polishing[-100:])


def test_features_are_finite_on_awkward_problems():
    for problem in (replace(PROBLEM, tasks=()), replace(PROBLEM, budget=0), *map(tiny_day, range(10))):
        search, selector = FleetSearch(problem), LearnedSelector(with_dials())
        selector.start(search)
        for _ in range(5):
            selector.advance(search, None, 1)
            assert np.isfinite(selector.dials.features()).all()


def test_mirrored_pairs_find_the_feature_on_which_the_best_dial_depends():
    rng, wanted = np.random.default_rng(0), np.zeros((len(DIALS), len(FEATURES)))
    wanted[0, 0], wanted[3, 5] = -1.0, 0.8
    dials = np.zeros_like(wanted)
    for _ in range(60):
        features = np.column_stack([np.ones(100), rng.normal(size=(100, len(FEATURES) - 1))])
        nudges, errors = rng.choice([-NUDGE, NUDGE], (100, len(DIALS))), features @ (dials - wanted).T
        leads = ((errors - nudges) ** 2 - (errors + nudges) ** 2).sum(axis=1) + rng.normal(0, 3, 100)
        dials = improved(dials, [*map(Pair, leads, nudges[:, :, None] * features[:, None, :])], 0.003)
    assert np.abs(dials - wanted).max() < 0.3
