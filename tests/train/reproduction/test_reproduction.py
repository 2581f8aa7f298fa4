import csv

import numpy as np
import pytest
from PIL import Image

import fleetlns
from fleetlns.cli import main
from fleetlns.scenarios.generators import seed_for
from fleetlns.scenarios.paper import experiment
from fleetlns.train.reproduction.claims import budget_needed
from fleetlns.train.reproduction.experiments import Panel


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["reproduce", "--quick", "--trials", "1", "--workers", "1", *map(str, arguments)])
    return stop.value.code or 0


def test_a_small_reproduction_is_right_and_resumes(tmp_path, capsys):
    assert run("--methods", "lns-100", "--output", tmp_path) == 0
    assert "reproducing: 36/36" in capsys.readouterr().err
    assert run("--methods", "greedy,lns-100", "--output", tmp_path) == 0
    printed = capsys.readouterr()
    assert "reproducing: 36/36" in printed.err
    assert printed.out == (tmp_path / "comparison.md").read_text()

    with (tmp_path / "served.csv").open() as file:
        served = {(*list(row.values())[:4],): float(row["served"]) for row in csv.DictReader(file)}
    problem = experiment(1, 60, seed_for("test", 0), 70)
    by_hand = fleetlns.solve(problem, "greedy").served, fleetlns.solve(problem, "lns", iterations=100).served
    assert (served["1", "60", "greedy", "70"], served["1", "60", "lns-100", "70"]) == by_hand
    example = next(line for line in printed.out.splitlines() if "B=70" in line)
    assert [float(cell) for cell in example.split("|")[2:-1]] == [27, 38, *by_hand]
    for name in ("figure3.png", "figure4.png"):
        assert Image.open(tmp_path / name).width > 1000


@pytest.mark.parametrize(("served", "budget"), [(50, "40"), (100, "60"), (101.5, "over 80")])
def test_the_budget_needed_allows_one_percent(served, budget):
    panel = Panel((40, 60, 80), {"lns": np.array([[70, 98, 100], [80, 100, 100]])}, {})
    assert budget_needed(panel, "lns", served, tasks=100) == budget


def test_an_unknown_method_is_bad_input(tmp_path, capsys):
    assert run("--methods", "gredy", "--output", tmp_path) == 2
    assert 'Did you mean "greedy"' in capsys.readouterr().err
