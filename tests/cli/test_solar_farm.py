"""The example with chargers and links shows what its page says that it does."""

import json
from dataclasses import replace

import fleetlns
from fleetlns.core.reasons import explain_unserved


def test_the_far_blocks_need_the_pads_and_their_scans_say_why(examples):
    farm = fleetlns.load(examples / "solar-farm" / "site.yaml")
    assert farm.assumptions == ()
    assert {task.reason for task in explain_unserved(farm, set())} == {"not_chosen", "partner_unserved"}
    reasons = {task.id: task.reason for task in explain_unserved(replace(farm, chargers=()), set())}
    assert (reasons["wash-F4"], reasons["scan-F4"]) == ("beyond_battery", "partner_impossible")


def test_everything_is_served_by_way_of_the_pads_but_one(run, examples, tmp_path):
    site = examples / "solar-farm" / "site.yaml"
    solved = run("solve", site, "--method", "tuned", "--iterations", 40, "--output", "plan.json")
    assert solved.status == 0 and "warning" not in solved.err and "substation" in solved.out
    plan = json.loads((tmp_path / "plan.json").read_text())
    trips = (trip for robot in plan["robots"] for trip in robot["trips"])
    used = {stop["charger"] for trip in trips for stop in trip.get("charges", ())}
    assert (plan["version"], plan["served"]) == (3, 80) and used and "substation" not in used
    assert run("check", site, "plan.json").status == 0
