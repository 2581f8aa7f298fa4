"""Learning prices from the tasks that searches keep leaving out."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from wandb_offline import wandb_offline  # noqa: F401

from fleetlns import InputError
from fleetlns.core.problem import Point, Problem, RobotType, Task
from fleetlns.models import LearnedSelector, load_checkpoint, save_checkpoint
from fleetlns.models.compat.prices import PRICE_SHAPES, by_network, describe_tasks, price_weights
from fleetlns.scenarios.generators import generate
from fleetlns.search import FleetSearch
from fleetlns.search.tours.site import build_site
from fleetlns.train.compat.prices import Worths, collect_worths, fit_prices
from fleetlns.train.config import load_config
from fleetlns.train.curriculum import Curriculum
from fleetlns.train.recipe import Recipe
from fleetlns.train.rollouts import Job
from fleetlns.train.trainer import train

SHIPPED = Path(__file__).parents[2] / "fixtures" / "v2" / "shipped-fleet.safetensors"
FREE = generate("mix", 60, 0).with_budget(math.inf)


def test_the_fitted_network_gives_a_search_the_prices_that_it_was_shown():
    def worths(site):
        features = describe_tasks(site)
        wanted = np.exp(features[:, 7] - features[:, 1])
        return Worths(features, wanted / wanted.sum())

    problems = [worths(build_site(generate("mix", 60, seed))) for seed in range(1, 60)]
    weights, loss = fit_prices({}, problems, np.random.default_rng(0), 1.0)
    assert {name: array.shape for name, array in weights.items()} == PRICE_SHAPES and loss < 0.01
    shipped, search = load_checkpoint(SHIPPED), FleetSearch(FREE)
    LearnedSelector(replace(shipped, weights=shipped.weights | weights)).start(search)
    prices = search.site.tasks["value"][search.site.servable]
    assert prices / prices.sum() == pytest.approx(worths(search.site).shares, rel=0.3)


def test_the_shipped_prices_foretell_which_tasks_a_search_with_even_prices_finds_hard():
    shipped = load_checkpoint(SHIPPED)
    zeros = {name: 0 * shipped.weights[name] for name in ("prices.4.weight", "prices.rule")}
    even = replace(shipped, weights=shipped.weights | zeros)
    found = collect_worths(Job(Recipe(), even, lambda: FREE, 0))
    assert np.corrcoef(np.log(found.shares), by_network(build_site(FREE), shipped.weights))[0, 1] > 0.4


@pytest.mark.usefixtures("wandb_offline")
def test_a_run_learns_prices_and_keeps_them_while_it_learns_control(tmp_path):
    settings = {"steps": 0, "price_steps": 1, "price_episodes": 3, "dial_steps": 1, "dial_pairs": 2, "dial_sizes": [20]}
    logged = []
    train(load_config("smoke", overrides=settings), tmp_path, on_step=lambda *step: logged.append(step[2]))
    assert "loss/prices" in logged[1] and "offset/beam" in logged[2]
    assert {"control", *PRICE_SHAPES} <= set(load_checkpoint(tmp_path / "state.safetensors").weights)


def test_a_network_of_24_features_opens_whole_and_prices_as_it_did(tmp_path):
    shipped, site = load_checkpoint(SHIPPED), build_site(FREE)
    weights = {name: array for name, array in shipped.weights.items() if name != "prices.rule"}
    weights["prices.0.weight"] = weights["prices.0.weight"][:, :24]
    save_checkpoint(replace(shipped, weights=weights), tmp_path / "earlier.safetensors")
    hidden = describe_tasks(site)[:, :24]
    for layer in ("prices.0", "prices.2"):
        hidden = np.maximum(hidden @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"], 0)
    assert load_checkpoint(tmp_path / "earlier.safetensors").weights["prices.0.weight"].shape == (32, 24)
    opened = price_weights(load_checkpoint(tmp_path / "earlier.safetensors").weights)
    assert by_network(site, opened) == pytest.approx(hidden @ weights["prices.4.weight"][0], abs=1e-4)


def test_of_two_tasks_alike_the_one_that_needs_a_rare_type_is_dearer():
    places = np.random.default_rng(0).uniform(0, 100, (60, 2)).tolist()
    tasks = [Task(f"t{n}", Point(*place), frozenset(["common"]), service=10) for n, place in enumerate(places)]
    tasks.append(replace(tasks[0], id="odd", requires=frozenset(["rare"])))
    kinds = tuple(RobotType(skill, 10, frozenset([skill]), battery=400) for skill in ("common", "rare"))
    site = build_site(Problem(math.inf, Point(50, 50), kinds, tuple(tasks)))
    can, would, cheaply = np.exp(describe_tasks(site)[[0, -1], 24:]).T
    assert can.sum() == pytest.approx(1) and can[0] > 0.8
    assert np.allclose([would, cheaply], can)
    prices = by_network(site, load_checkpoint(SHIPPED).weights)
    assert prices[-1] > prices[0] + 0.5


def test_half_a_price_network_is_refused(tmp_path):
    shipped = load_checkpoint(SHIPPED)
    weights = {name: array for name, array in shipped.weights.items() if name != "prices.2.bias"}
    save_checkpoint(replace(shipped, weights=weights), tmp_path / "half.safetensors")
    with pytest.raises(InputError, match=r"prices\.2\.bias has shape None"):
        load_checkpoint(tmp_path / "half.safetensors")


@pytest.mark.parametrize(
    ("settings", "fix"), [({"loop": "paper", "price_steps": 1}, "price_steps=0"), ({"no_budget_share": 20}, "0 to 1")]
)
def test_settings_that_cannot_work_are_refused(settings, fix):
    with pytest.raises(InputError, match=fix):
        load_config("smoke", overrides=settings)


def test_a_share_of_the_training_problems_has_no_budget():
    recipes = Curriculum(Recipe(sizes=(20,), validation_problems=1, no_budget_share=0.3)).draw(
        np.random.default_rng(0), 100
    )
    assert 15 < sum(recipe().budget == math.inf for recipe in recipes) < 45
