import csv
import sys
from dataclasses import replace

import numpy as np
import pytest
from wandb_offline import read_records, wandb_offline  # noqa: F401

import fleetlns
from fleetlns import InputError, InputWarning
from fleetlns.cli import main
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search import Mode, Move, Selector, TunedSelector
from fleetlns.train.evaluation import runs
from fleetlns.train.evaluation.contenders import Contender, as_contender, split_methods
from fleetlns.train.evaluation.evaluator import evaluate, generated
from fleetlns.train.runtime.workers import Executor

OWN_SELECTOR = """
from fleetlns.search import Mode, Move, Selector

class Polisher(Selector):
    def propose(self, search):
        return Move(Mode.TASKS)
"""


class OnlyTasks(Selector):
    def propose(self, search):
        return Move(Mode.TASKS)


@pytest.fixture
def performed(monkeypatch):
    """The runs that are really done, as opposed to read from the store."""
    done, perform = [], runs._perform
    monkeypatch.setattr(runs, "_perform", lambda run: done.append(run) or perform(run))
    return done


def test_the_figures_are_those_of_solving_by_hand():
    problems = [generate("mix", 40, seed_for("test", index)) for index in range(4)]
    methods, seeds = ("lns", "tuned"), (0, 1)
    values = np.array(
        [[[fleetlns.solve(p, m, seed=s, iterations=20).value for s in seeds] for p in problems] for m in methods]
    )
    gaps = (100 * (1 - values / values.max(axis=(0, 2), keepdims=True))).mean(axis=2)

    first, second = evaluate(methods, generated("mix", 40, 4), iterations=20, seeds=2).rows()
    assert (first["value"], second["value"]) == pytest.approx(values.mean(axis=(1, 2)))
    assert (first["gap"], second["gap"]) == pytest.approx(gaps.mean(axis=1))
    assert (first["advantage"], second["advantage"]) == (None, pytest.approx((gaps[0] - gaps[1]).mean()))
    assert second["wins"] == (gaps[1] < gaps[0]).sum() > 0
    assert second["sooner"] > 1


def test_a_method_ties_with_itself_and_is_run_once(performed):
    result = evaluate(["lns", "again=lns"], generated("mix", 20, 3), iterations=40, ladder=[0.25, 0.5])
    again = result.rows()[1]
    assert (again["ties"], again["advantage_high"], again["sooner"], again["sooner_from"]) == (3, 0, 1, "ladder")
    assert [run.iterations for run in performed] == [10, 20, 40] * 3


@pytest.mark.parametrize("method", ["lns", "greedy"])
def test_anytime_curves_fall_during_the_run_to_the_final_gap(method):
    (comparison,) = evaluate([method], generated("mix", 60, 3), iterations=64).comparisons
    curve = comparison.anytime_gaps[0].mean(axis=0)
    assert (np.diff(curve) <= 0).all()
    assert curve[0] > curve[-2] >= curve[-1] == 0


def test_stored_runs_are_reused_and_only_those_that_match(tmp_path, performed):
    problem = generate("mix", 20, 0)

    def new_runs(methods=("lns",), problem=problem, iterations=10, **options):
        performed.clear()
        evaluate(methods, [problem], iterations=iterations, folder=tmp_path, **options)
        return len(performed)

    assert new_runs() == 1
    assert new_runs(["renamed=lns"], replace(problem, name="renamed")) == 0
    assert new_runs(["lns", "lns:p_removal=0.2", OnlyTasks]) == 2
    assert new_runs([OnlyTasks]) == 0
    assert new_runs(problem=problem.with_budget(problem.budget + 1)) == 1
    assert new_runs(iterations=11) == new_runs(seeds=2) == new_runs(fresh=True) == 1


def test_factories_that_share_their_source_are_not_confused(performed):
    factories = [lambda selector=selector: selector() for selector in (OnlyTasks, TunedSelector)]
    evaluate([Contender(*each) for each in zip("ab", factories, strict=True)], generated("mix", 10, 1), iterations=2)
    assert len(performed) == 2


def test_results_of_other_search_code_bring_a_warning(tmp_path, monkeypatch):
    evaluate(["lns"], generated("mix", 10, 1), iterations=5, folder=tmp_path)
    monkeypatch.setattr("fleetlns.train.runtime.store._code_digest", lambda: "changed")
    with pytest.warns(InputWarning, match="1 reused results"):
        evaluate(["lns"], generated("mix", 10, 1), iterations=5, folder=tmp_path)


def test_a_run_that_a_crash_cut_short_is_done_again(tmp_path, performed):
    def values():
        return evaluate(["lns"], generated("mix", 20, 3), iterations=10, folder=tmp_path).rows()[0]["value"]

    whole, store = values(), tmp_path / "runs.jsonl"
    store.write_text(store.read_text()[:-20])
    assert values() == values() == whole
    assert len(performed) == 4


def test_an_interrupted_search_is_not_stored(tmp_path, monkeypatch):
    solve = fleetlns.solve
    monkeypatch.setattr(fleetlns, "solve", lambda *a, **k: replace(solve(*a, **k), interrupted=k["iterations"] > 1))
    with pytest.raises(KeyboardInterrupt):
        evaluate(["lns"], generated("mix", 10, 1), iterations=5, folder=tmp_path)
    assert (tmp_path / "runs.jsonl").read_text() == ""


def test_a_checkpoint_counts_by_its_content(tmp_path):
    for name, content in {"a": b"1", "b": b"1", "c": b"2"}.items():
        (tmp_path / name).write_bytes(content)
    a, b, c = (as_contender(f"learned@{tmp_path / name}").identity for name in "abc")
    assert a == b != c


def test_each_size_gets_its_time_and_both_kinds_of_limit_run():
    cases = [*generated("mix", 10, 1), *generated("mix", 15, 1), *generated("mix", 40, 1)]
    rows = evaluate(["lns"], cases, time_limit={10: 0.01, 20: 0.02}, iterations=3).rows()
    assert [row["limit"] for row in rows] == [3, 3, 3, 0.01, 0.02, 0.02]


def test_workers_give_the_results_of_this_process():
    problems = [generate("obstacles", 15, 0), *generated("mix", 20, 2)]
    with Executor(2) as executor:
        results = [evaluate(["lns"], problems, iterations=20, executor=each) for each in (None, executor)]
    here, there = ([row["value"] for row in result.rows()] for result in results)
    assert here == there


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lns", Contender("lns", "lns")),
        ("mine=pkg.mod:Class", Contender("mine", "pkg.mod:Class")),
        ("lns:hot=2,cold=1e-1", Contender("lns:hot=2,cold=1e-1", "lns", None, {"hot": 2, "cold": 0.1})),
        (r"a=learned@C:\lr=3\w.safetensors:hot=2", Contender("a", "learned", r"C:\lr=3\w.safetensors", {"hot": 2})),
    ],
)
def test_methods_as_text(text, expected):
    assert as_contender(text) == expected
    assert split_methods([f"tuned,{text},b=lns"]) == ["tuned", text, "b=lns"]


@pytest.mark.parametrize(
    ("methods", "options", "message"),
    [
        (["tunde"], {}, 'Did you mean "tuned"'),
        (["lns:p_remova=0.2"], {}, 'Did you mean "p_removal"'),
        (["lns:hot=warm"], {}, "KEY=NUMBER"),
        (["lns@weights"], {}, "uses none"),
        (["nowhere:Class"], {}, "No module named"),
        (["lns", "lns"], {}, "Label them apart"),
        ([], {}, "no methods"),
        (["lns"], {"baseline": "tuned"}, "not among the methods"),
        (["lns"], {"ladder": [2]}, "ladder"),
        (["lns"], {"seeds": 0}, "no seeds"),
        (["lns"], {"time_limit": {100: -1}}, "not a time"),
    ],
)
def test_mistakes_are_found_before_any_run(methods, options, message, performed):
    with pytest.raises(InputError, match=message):
        evaluate(methods, generated("mix", 10, 1), **options)
    assert not performed


@pytest.mark.usefixtures("wandb_offline")
def test_the_command_on_a_folder_with_a_users_selector(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [*sys.path])
    (tmp_path / "polisher.py").write_text(OWN_SELECTOR)
    (tmp_path / "sites").mkdir()
    for name, tasks in {"=1+1": 12, "b": 20}.items():
        fleetlns.save(generate("mix", tasks, 0), tmp_path / "sites" / f"{name}.json")
    arguments = "evaluate sites -m lns,_$x[b]$=polisher:Polisher --iterations 8 --ladder 1/4,1/2 --workers 1 -o out"
    with pytest.raises(SystemExit, check=lambda stop: not stop.code):
        main(arguments.split())

    out = tmp_path / "out"
    table = capsys.readouterr().out
    assert table == (out / "table.md").read_text()
    assert "2 x 12-20 tasks" in table and "_$x[b]$" in table
    with (out / "runs.csv").open() as file:
        assert [row["problem"] for row in csv.DictReader(file)] == ["'=1+1"] * 6 + ["b"] * 6
    logged = {key for record in read_records(out) if record["type"] == "history" for key in record["history"]["item"]}
    assert {"summary.nrows", "runs.nrows", "anytime.width", "ladder.width"} <= logged
