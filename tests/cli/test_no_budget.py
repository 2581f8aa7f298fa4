"""The cheapest fleet that serves everything. The default site needs two carts of cost 7, and has a budget of 10."""

import json
from pathlib import Path

import pytest

QUICK = ("-m", "tuned", "--iterations", 30)
SHIFT = {"shift": {"start": "08:00", "end": "08:01"}}


@pytest.mark.parametrize(("budget", "flags"), [(None, ()), (10, ("--cheapest",)), (10, ("--budget", "inf"))])
def test_solve_buys_what_it_takes(run, write_site, budget, flags):
    result = run("solve", write_site(budget=budget), *QUICK, *flags, "-o", "plan.json", "--report", "plan.html")
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["served"], plan["cost"], plan["budget"]) == (3, 14, None)
    assert "There is no budget" in result.out and "with no budget" in Path("plan.html").read_text()


def test_check_points_to_the_flag_that_drops_the_budget(run, write_site):
    run("solve", write_site(), *QUICK, "--cheapest", "-o", "plan.json")
    refused = run("check", "site.json", "plan.json")
    assert refused.status == 1 and "add --no-budget" in refused.err
    accepted = run("check", "site.json", "plan.json", "--no-budget", "--report", "plan.html")
    assert (accepted.status, accepted.out) == (0, "feasible, value 3\n") and "costs 14" in accepted.err


def test_a_budget_and_none_cannot_both_be_asked_for(run, write_site):
    assert "Give one of the two" in run("solve", write_site(), "--cheapest", "--budget", 5).err


@pytest.mark.parametrize(("recharge", "fleet"), [(None, "14: 2 cart"), (5, "7: 1 cart")])
def test_a_sweep_ends_with_the_cheapest_fleet_for_everything(run, write_site, recharge, fleet):
    site = write_site(**SHIFT, robot_types=[{"name": "cart", "cost": 7, "battery": 10, "recharge": recharge}])
    result = run("sweep", site, *QUICK, "--cheapest", "-o", "sweep.json", "--report", "sweep.html")
    assert f"The cheapest fleet found for everything possible costs {fleet}." in result.out
    assert json.loads(Path("sweep.json").read_text())["plans"][-1]["served"] == 3


def test_a_sweep_with_nothing_to_buy_has_a_budget_of_0(run, write_site):
    sweep = json.loads(run("sweep", write_site(budget=None, tasks=[]), *QUICK, "-o", "-").out)
    assert [plan["budget"] for plan in sweep["plans"]] == [0]


def test_the_encoding_flag(run):
    site = Path(__file__).parents[1] / "fixtures" / "faults" / "encodings" / "problem.json"
    plan = json.loads(run("solve", site, *QUICK, "--encoding", "cp1251", "-o", "-").out)
    assert set(plan["robots"][0]["tasks"]) == {"Склад", "Ворота"}
