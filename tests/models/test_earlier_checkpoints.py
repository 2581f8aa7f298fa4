"""The policies that commit c5fbf7b shipped, with their dials, prices and whims."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fleetlns
from fleetlns.models import load_checkpoint, save_checkpoint
from fleetlns.models.selectors import selector_for
from fleetlns.scenarios.generators import generate

V2 = Path(__file__).parents[1] / "fixtures" / "v2"


@pytest.mark.parametrize(
    ("loop", "family", "seed", "found_then"),
    [
        ("fleet", "mix", 0, (108, 134, 983.97)),
        ("fleet", "broad", 3, (1814, 8000, 2704.85)),  # Then 2704.56, when each insertion retimed the whole shift.
        ("fleet", "twisted", 7, (1374, 19358, 1682.93)),
        ("paper", "mix", 0, (106, 134, 1038.34)),
        ("paper", "deliveries", 1, (120, 47500, 9547.49)),
        ("paper", "twisted", 7, (1374, 21739, 885.73)),
    ],
)
def test_they_find_the_plans_that_they_found_then_even_once_saved_again(loop, family, seed, found_then, tmp_path):
    save_checkpoint(load_checkpoint(V2 / f"shipped-{loop}.safetensors"), tmp_path / "again")
    plan = fleetlns.solve(
        generate(family, 120, seed), selector_for(load_checkpoint(tmp_path / "again")), iterations=150
    )
    time_away = sum(robot.duration for robot in plan.robots)
    assert (plan.value, plan.cost, time_away) == pytest.approx(found_then, abs=0.006)


@pytest.mark.parametrize(("loop", "count"), [("fleet", 28), ("fleet", 33), ("fleet", 44), ("paper", 9)])
def test_a_checkpoint_with_fewer_dials_opens_whole_and_leaves_the_later_ones_alone(tmp_path, loop, count):
    shipped = load_checkpoint(V2 / f"shipped-{loop}.safetensors")
    dials = shipped.weights["dials"]
    save_checkpoint(replace(shipped, weights=shipped.weights | {"dials": dials[:count]}), tmp_path / "short")
    opened = load_checkpoint(tmp_path / "short")
    assert np.array_equal(opened.weights["dials"], dials[:count])
    padded = replace(shipped, weights=shipped.weights | {"dials": dials * (np.arange(len(dials)) < count)[:, None]})
    short, full, whole = (
        fleetlns.solve(generate("mix", 80, 0), selector_for(policy), iterations=60)
        for policy in (opened, padded, shipped)
    )
    assert short.robots == full.robots != whole.robots


@pytest.mark.parametrize("loop", ["fleet", "paper"])
def test_the_shipped_policies_need_none_of_that(loop):
    shipped = load_checkpoint(loop)
    selector = selector_for(shipped)
    selector.start(selector.loop(generate("mix", 10, 0)))
    assert "compat" not in type(selector.control).__module__
    assert not any(name.startswith(("critic", "dials", "prices")) for name in shipped.weights)
