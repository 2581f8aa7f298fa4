"""The ablation in benchmarks/learning.py takes out what it says it does."""

import runpy
from pathlib import Path

import pytest

from fleetlns.train.evaluation import explain, generated

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "learning.py"))


@pytest.mark.parametrize(
    ("method", "loop", "shares"),
    [
        ("lns-learned", "paper", {"tasks": 0.8, "robots": 0.2}),
        ("learned", "fleet", {"tasks": 0.1, "robots": 0.5, "refit": 0.3, "recall": 0.1}),
    ],
)
def test_a_constant_mix_has_the_given_shares_whatever_the_state(method, loop, shares, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SCRIPT["FOLDER"].mkdir(parents=True)
    seen = explain(SCRIPT["with_constant_mix"](method, loop, shares), generated("mix", 40, 4), iterations=250)
    assert {row["choice"]: row["share"] for row in seen.rows()} == pytest.approx(shares, abs=0.07)
    assert seen.dependence().explained < 0.03
