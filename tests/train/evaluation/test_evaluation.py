import csv
import sys
from dataclasses import replace

import numpy as np
import pytest
from wandb_offline import read_records, wandb_offline  # noqa: F401

import fleetlns
from fleetlns import InputError, InputWarning, Point, Problem, RobotType, Task
from fleetlns.cli import main
from fleetlns.envs import AgentSelector, OperatorsEnv
from fleetlns.models import LearnedSelector, load_checkpoint, save_checkpoint
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search import Mode, Move, Roulette, Selector, TunedSelector
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation import runs
from fleetlns.train.evaluation.contenders import Contender, as_contender, split_methods
from fleetlns.train.evaluation.evaluator import evaluate, generated
from fleetlns.train.runtime.store import problem_digest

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
    shipped = load_checkpoint("fleet")
    for name, factor in {"a": 1, "b": 1, "c": 2}.items():
        weights = {key: factor * array for key, array in shipped.weights.items()}
        save_checkpoint(replace(shipped, weights=weights), tmp_path / name)
    a, b, c = (as_contender(f"learned@{tmp_path / name}").identity for name in "abc")
    assert a == b != c


@pytest.mark.parametrize(
    "reading",
    [
        "def weight(): return int(open('weights.txt').read())",
        "import numpy as np\ndef weight(): return np.loadtxt('weights.txt')",
        "from pathlib import Path\nKEPT = int(Path('weights.txt').read_text())\ndef weight(): return KEPT",
        "def weight():\n    import pathlib\n    return int(pathlib.Path('weights.txt').read_text())",
    ],
)
def test_an_agent_that_was_retrained_is_run_again(reading, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    agent = OWN_SELECTOR.replace("Move(Mode.TASKS)", "replace_robots(search, ()) if weight() else Move(Mode.TASKS)")
    (tmp_path / "agent.py").write_text(f"from fleetlns.search import replace_robots\n{reading}\n{agent}")

    def value(weight):
        (tmp_path / "weights.txt").write_text(str(weight))
        result = evaluate(["agent:Polisher"], generated("mix", 30, 1), iterations=3, folder=tmp_path)
        del sys.modules["agent"]
        return result.rows()[0]["value"]

    assert value(0) != value(1)


def test_an_instance_is_reused_only_under_its_version_and_label(tmp_path, performed):
    unknown, first = Contender("a", Roulette()), Contender("a", Roulette(), version="1")
    for contender in (unknown, unknown, first, first, replace(first, version="2"), replace(first, label="b")):
        evaluate([contender], generated("mix", 10, 1), iterations=2, folder=tmp_path)
    assert [run.contender.version for run in performed] == [None, None, "1", "2", "1"]


def test_every_key_of_a_working_day_changes_a_problems_digest():
    task, kind = Task("a", Point(1, 0)), RobotType("cart", 1)
    plain = Problem(None, Point(0, 0), (kind,), (task,), shift=(0, 50))
    of_task = [{"load": 1}, {"to": Point(2, 0)}, {"to": Point(2, 0), "deliver_by": 9}, {"service": {"cart": 1}}]
    of_type = [{"capacity": 3}, {"recharge": 0}, {"turnaround": 1}, {"depot": Point(2, 0)}, {"end": "anywhere"}]
    of_problem = [{}, {"shift": None}, {"shift": (0, 60)}, {"end": "anywhere"}, {"budget": 5}]
    of_problem += [{"tasks": (replace(task, **keys),)} for keys in of_task]
    of_problem += [{"robot_types": (replace(kind, **keys),)} for keys in of_type]
    assert len({problem_digest(replace(plain, **keys)) for keys in of_problem}) == len(of_problem)


def test_where_all_is_served_a_dearer_fleet_loses_and_a_plan_that_falls_short_loses_more():
    kinds = (RobotType("cheap", 10), RobotType("dear", 12), RobotType("short", 1, battery=3))
    problem = Problem(12, Point(0, 0), kinds, (Task("a", Point(1, 0)), Task("b", Point(9, 0))))
    (comparison,) = evaluate(["tuned", "b=tuned", "c=tuned"], problem, iterations=50).comparisons
    assert [record["cost"] for record in comparison.records] == [10] * 3
    best = comparison.records[0]
    records = [best, best | {"cost": 12}, best | {"value": 1, "cost": 1}]
    _, dear, short = replace(comparison, records=records).rows("tuned")
    assert (dear["advantage"], dear["losses"], short["advantage"]) == (pytest.approx(-20), 1, pytest.approx(-70))


def test_the_table_leads_with_the_baseline_at_more_effort_and_against_itself():
    problems = [generate("mix", 40, seed_for("test", index)) for index in range(4)]
    runs = [("lns", 10, 0), ("lns", 40, 0), ("tuned", 10, 0), ("lns", 10, 2**32)]
    values = np.array([[fleetlns.solve(p, m, seed=s, iterations=k).value for p in problems] for m, k, s in runs])
    once, longer, tuned, again = (100 * values / values.max(axis=0)).mean(axis=1)
    result = evaluate(["lns", "tuned"], problems, iterations=10, efforts=(1, 4))
    _, ours, noise = result.rows()
    assert (ours["advantage"], ours["advantage_4x"]) == pytest.approx((tuned - once, tuned - longer))
    assert (noise["method"], noise["advantage"]) == ("lns again (noise)", pytest.approx(again - once))
    assert [cell.strip() for cell in str(result).split("|")[4:6]] == ["ahead of lns", "at 4x"]


def test_problems_of_a_checkpoints_training_bring_a_warning_and_those_of_the_test_split_none(recwarn):
    evaluate(["learned"], [*generated("mix", 10, 2), generate("streets", 10, 0)], iterations=1)
    assert not recwarn.list
    with pytest.warns(InputWarning, match="flatter it: mix10-3, mix200-validation0. Test"):
        evaluate([LearnedSelector()], [generate("mix", 10, 3), *generated("mix", 200, 1, "validation")], iterations=1)


def test_each_size_gets_its_time_and_both_kinds_of_limit_run():
    cases = [*generated("mix", 10, 1), *generated("mix", 15, 1), *generated("mix", 40, 1)]
    rows = evaluate(["lns"], cases, time_limit={10: 0.01, 20: 0.02}, iterations=3).rows()
    assert [row["limit"] for row in rows] == [3, 3, 3, 0.01, 0.02, 0.02]


def test_workers_give_the_results_of_this_process():
    problems = [generate("obstacles", 15, 0), *generated("mix", 20, 2)]
    with Executor(2) as executor:
        methods = ["lns", Roulette(), AgentSelector(lambda seen: int(7 * seen[0]), OperatorsEnv())]
        results = [evaluate(methods, problems, iterations=20, executor=each) for each in (None, executor)]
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
        (["lns"], {"efforts": [0.5]}, "wrong multiple"),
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
        assert [row["problem"] for row in csv.DictReader(file)] == ["'=1+1"] * 11 + ["b"] * 11
    logged = {key for record in read_records(out) if record["type"] == "history" for key in record["history"]["item"]}
    assert {"summary.nrows", "runs.nrows", "anytime.width", "ladder.width"} <= logged
