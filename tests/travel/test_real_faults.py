"""Maps as their owners save them. The right values come from networkx, geodesics or adding up legs."""

from pathlib import Path

import pytest
from small_maps import from_depot, warnings_of

import fleetlns

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"


@pytest.mark.filterwarnings("ignore::fleetlns.InputWarning")
@pytest.mark.parametrize(
    ("name", "ways", "tolerance", "told"),
    [
        ("unknown-is-free/problem", [14.914], 1e-4, "free_thresh 0.25"),
        ("island-snap/problem", [126], 1e-9, "10 away at (117, 10)"),
        ("t-junction/problem", [90, 160.03], 1e-9, "were joined to it, at (50, 0), (100, 0)"),
        ("floors-merged/problem", [170], 1e-9, None),
        ("floors-merged/level", [170], 1e-9, None),
        ("roundabout/problem", [132.43], 1e-4, None),
        ("oneway-spellings/problem", [80] * 4, 1e-9, None),
        ("old-osmnx-crs/problem", [497.2], 1e-3, None),
        ("old-osmnx-crs/4258", [497.2], 5e-3, "read as lon and lat"),
        ("old-osmnx-crs/4269", [563.6], 5e-3, "read as lon and lat"),
        ("old-osmnx-crs/3857", [497.2], 1e-3, "EPSG:3857"),
        ("nav2-saved-graph/problem", [14], 1e-9, None),
    ],
)
def test_the_ways_from_the_depot(name, ways, tolerance, told):
    problem = fleetlns.load(FAULTS / f"{name}.json")
    messages = warnings_of(problem)
    assert from_depot(problem) == pytest.approx(ways, rel=tolerance)
    assert told in messages[0] if told else not messages


@pytest.mark.parametrize(("name", "tour"), [("roundabout", 236.57), ("nav2-saved-graph", 24)])
def test_one_way_tours(name, tour):
    travel = fleetlns.load(FAULTS / name / "problem.json").travel
    assert travel.time(0, 1, 0) + travel.time(0, 0, 1) == pytest.approx(tour, abs=0.005)


def test_a_free_return_is_no_shortcut():
    problem = fleetlns.load(FAULTS / "open-route-teleport" / "problem.json")
    assert "end: anywhere" in warnings_of(problem)[0]
    plan = fleetlns.solve(problem, "greedy")
    assert (plan.served, plan.robots[0].duration) == (2, 28)
