"""Each stand-in takes out what it says it does, and keeps the rest."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from wandb_offline import read_records, wandb_offline  # noqa: F401

import fleetlns
from fleetlns import InputError
from fleetlns.models import load_checkpoint
from fleetlns.models.selectors import selector_for
from fleetlns.train.evaluation import ablate, evaluate, explain, generated
from fleetlns.train.evaluation.stand_ins import parts_of, watch, without
from fleetlns.train.recipes import load_recipe
from fleetlns.train.training import Training

V2 = Path(__file__).parents[2] / "fixtures" / "v2"
CHECKPOINTS = ["fleet", "paper", V2 / "shipped-fleet.safetensors", V2 / "shipped-paper.safetensors"]
CASES = generated("mix", 80, 3)


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_constant_mix_has_the_policys_shares_whatever_the_state(name):
    policy = load_checkpoint(name)
    habits = watch(policy, CASES)
    seen = explain(without("mode", policy, habits), CASES, iterations=300)
    wanted = dict(zip(("tasks", "robots", "refit", "recall"), habits.shares, strict=False))
    assert {row["choice"]: row["share"] for row in seen.rows()} == pytest.approx(wanted, abs=0.06)
    assert seen.dependence().explained < 0.03


def test_robots_at_random_are_as_many_but_no_weaker():
    policy = load_checkpoint("paper")
    whole, blind = (
        explain(one, CASES, iterations=400)
        for one in (selector_for(policy), without("robots", policy, watch(policy, CASES)))
    )
    counts = [np.mean([len(move.sold) for move in each.moves if move.sold]) for each in (whole, blind)]
    assert counts[1] == pytest.approx(counts[0], rel=0.3)
    sold, chance = blind.weakest_sold()
    assert sold.mean == pytest.approx(chance.mean, abs=0.08) and whole.weakest_sold()[0].mean > sold.mean + 0.1


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_every_stand_in_changes_the_search(name):
    policy, problem = load_checkpoint(name), CASES[0].problem()
    habits = watch(policy, CASES[:1])
    selectors = [selector_for(policy), *(without(part, policy, habits) for part in parts_of(policy))]
    problems = problem, problem.with_budget(np.inf)
    plans = [[fleetlns.solve(one, selector, iterations=80).robots for one in problems] for selector in selectors]
    assert len(plans) > 7 and all(plan != plans[0] for plan in plans[1:])


@pytest.mark.usefixtures("wandb_offline")
def test_the_command_gives_one_table_also_to_wandb(run, tmp_path):
    command = "evaluate --ablate learned --sizes 30,40 --count 2 --iterations 10 --workers 1 -o out"
    done = run(*command.split())
    with (tmp_path / "out" / "ablation.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["part"] for row in rows] == parts_of(load_checkpoint("fleet")) and rows[0]["count"] == "4"
    assert "| mode " in done.out and "| robots " in done.out and done.out.count("| ---") == 6
    assert "ablation" in json.dumps(read_records(tmp_path / "out"))


def test_a_policy_over_operators_has_its_own_parts(tmp_path):
    policy = selector_for(Training(load_recipe("operators"), tmp_path).policy())
    rows = ablate(policy, CASES[:2], iterations=5).tables()["ablation"]
    assert [row["part"] for row in rows] == ["operators", "message passing", "graph"]


def test_what_has_no_parts_or_no_work_is_refused(run):
    with pytest.raises(InputError, match="runs no checkpoint"):
        ablate("tuned", CASES)
    with pytest.raises(InputError, match="counts no work"):
        evaluate(["greedy"], CASES, clock="work")
    assert "Leave out --methods" in run("evaluate", "--ablate", "learned", "--methods", "tuned").err
    assert 'Did you mean "work"' in run("evaluate", "--clock", "wrk", "--count", "1").err


def test_pooled_leads_are_those_of_all_the_problems_and_repeat_by_work():
    cases = [*generated("mix", 60, 2), *generated("values", 70, 4)]
    first, again = (evaluate(["lns", "tuned"], cases, time_limit=0.01, ladder=[0.5], clock="work") for _ in range(2))
    (pooled,), (_, mix, _, values) = first.pooled_rows(), first.rows()
    assert pooled["advantage"] == pytest.approx((2 * mix["advantage"] + 4 * values["advantage"]) / 6)
    assert pooled["advantage"] != 0 and str(first) == str(again) and "all 6" in str(first)
    assert [row["limit"] for row in first.tables()["limits"]] == [0.005, 0.01] * 4
