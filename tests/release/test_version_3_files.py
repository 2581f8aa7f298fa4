"""A checkpoint of format version 3, which every later release must open whole. Never edit it."""

from pathlib import Path

import numpy as np
import safetensors.numpy

import fleetlns
from fleetlns.models import load_checkpoint
from fleetlns.scenarios.generators import generate
from fleetlns.train.recipes import read_recipe

PATH = Path(__file__).parents[1] / "fixtures" / "v3" / "policy.safetensors"


def test_the_checkpoint_opens_whole_and_runs():
    loaded = load_checkpoint(PATH)
    assert all(np.array_equal(loaded.weights[name], array) for name, array in safetensors.numpy.load_file(PATH).items())
    assert "tours_share" in loaded.architecture.controlled and not loaded.architecture.legacy
    assert len(read_recipe(loaded.training["config"], "stored").stages) == 5
    plan = fleetlns.solve(generate("mix", 60, 0), "lns-learned", checkpoint=PATH, iterations=100)
    assert plan.value > plan.history[0].value
