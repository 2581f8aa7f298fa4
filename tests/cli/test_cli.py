import json
import os
import re
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fleetlns

QUICK = ("--iterations", 30)


def test_the_summary_says_what_to_buy_and_what_is_left(run, write_site):
    result = run("solve", write_site(), *QUICK)
    assert result.status == 0
    assert "2 of 4 tasks (50%) served by 1 robot costing 7" in result.out
    assert re.search(r"cart +1 +7 +7 +2\n", result.out)
    assert re.search(r"cart #1 +2 +8 +10 +80%", result.out)
    assert "no plan within this budget serves more" in result.out
    assert re.search(r"1 task impossible: beyond every battery\n +far: ", result.out)
    assert "1 task possible, but not chosen within this budget\n  c\n" in result.out


def test_a_dash_prints_the_json_alone(run, write_site):
    result = run("solve", write_site(), *QUICK, "--budget", 14, "--output", "-", "--report", "plan.csv", "--paths")
    plan = json.loads(result.out)
    assert (plan["served"], plan["cost"]) == (3, 14)
    assert [[[0, 0], [-5, 0]], [[-5, 0], [0, 0]]] in [robot["paths"] for robot in plan["robots"]]
    assert not Path("-").exists()


def test_the_flags_reach_the_search(run, write_site):
    Path("tasks.csv").write_text("id,x,y\n007,1,0\n")
    Path("robots.csv").write_text("name,cost\nmule,2\n")
    tables = ("--tasks", "tasks.csv", "--robot-types", "robots.csv")
    run("solve", write_site(), *tables, "--method", "bandit", "--seed", 5, "--threads", 2, *QUICK, "-o", "plan.json")
    plan = fleetlns.load_plan("plan.json")
    assert (plan.method, plan.seed, plan.threads) == ("bandit", 5, 2)
    assert [(robot.type, robot.tasks) for robot in plan.robots] == [("mule", ("007",))]
    assert run("check", "site.json", "plan.json", *tables).status == 0


def test_a_plan_can_be_improved_in_place(run, write_site):
    Path("plan.json").write_text('{"version": 1, "robots": [{"type": "cart", "tasks": ["c"]}]}')
    assert run("solve", write_site(), *QUICK, "--start", "plan.json", "--output", "plan.json").status == 0
    assert fleetlns.load_plan("plan.json").served == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--output", "missing/plan.json"), "does not exist"),
        (("--report", "missing/plan.html"), "does not exist"),
        (("--output", "."), "it is a folder"),
        (("--output", "site.json"), "one of the inputs"),
        (("--report", "plan.pdf"), "End it in .html"),
        (("--report", "a.csv", "--report", "./a.csv"), "two outputs"),
        (("--method", "tunde"), 'Did you mean "tuned"'),
        (("--budget", "nan"), "budget"),
        (("--tasks", "none.csv"), "none.csv"),
    ],
)
def test_bad_input_stops_before_the_search_and_touches_nothing(run, write_site, monkeypatch, arguments, message):
    site = write_site()
    before = site.read_bytes()
    monkeypatch.setattr("fleetlns.solver.solve", lambda *_, **__: pytest.fail("the search started"))
    result = run("solve", site, "--output", "plan.json", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err and result.err.count("\n") == 1
    assert (os.listdir(), site.read_bytes()) == (["site.json"], before)


@pytest.mark.parametrize("name", ["tasks.csv", "robots.csv", "warehouse.png", "warehouse.yaml"])
def test_files_that_the_problem_only_names_are_not_overwritten(run, examples, name):
    shutil.copytree(examples / "warehouse", "site")
    result = run("solve", "site/site.yaml", *QUICK, "--output", f"site/{name}")
    assert result.status == 2 and "one of the inputs" in result.err
    assert Path("site", name).read_bytes() == (examples / "warehouse" / name).read_bytes()


def test_an_output_that_fails_late_does_not_cost_the_others(run, write_site, monkeypatch):
    os.mkdir("soon-gone")
    monkeypatch.setattr("fleetlns.cli.solve.announce_compiling", lambda: os.rmdir("soon-gone"))
    result = run("solve", write_site(), *QUICK, "--output", "soon-gone/plan.json", "--report", "plan.csv")
    assert result.status == 2 and "soon-gone/plan.json" in result.err
    assert Path("plan.csv").exists() and "2 of 4 tasks" in result.out


def test_compiling_is_announced_only_when_it_happens(tmp_path):
    code = "import fleetlns.cli.console as c, fleetlns.search.tours.site as s, numpy; c.announce_compiling(); "
    command = [sys.executable, "-c", code + "s._is_symmetric(numpy.eye(2))"]
    environment = {**os.environ, "FLEETLNS_CACHE": str(tmp_path)}
    first, second = (subprocess.run(command, env=environment, capture_output=True, check=True) for _ in range(2))
    assert b"compiling" in first.stderr and second.stderr == b""


def test_warnings_go_to_standard_error(run, write_site, examples):
    in_a_wall = [{"id": "wall", "x": 4.5, "y": 15}]
    site = write_site(map=str(examples / "warehouse" / "warehouse.yaml"), depot={"x": 23, "y": 2}, tasks=in_a_wall)
    result = run("solve", site, *QUICK, "--output", "-")
    assert json.loads(result.out)["version"] == 2
    assert re.search("^warning: .*wall", result.err, re.MULTILINE)


def test_names_reach_the_terminal_as_typed(run, odd_site, odd_names):
    for command in (("solve",), ("sweep", "--target", "50%", "--budgets", "8")):
        out = run(*command, odd_site, *QUICK).out
        assert all(f"{name} #1" in out and f"{name} far: " in out for name in odd_names)


def test_control_characters_never_reach_the_terminal(run, write_site):
    out = run("solve", write_site(tasks=[{"id": "a\x1b[2Jb", "x": 99, "y": 0}]), *QUICK).out
    assert r"a\x1b[2Jb" in out and "\x1b" not in out


def test_check_tells_feasible_from_infeasible_from_unreadable(run, write_site):
    site = write_site()
    run("solve", site, *QUICK, "--budget", 14, "--output", "plan.json", "--paths")
    assert run("check", site, "plan.json", "--budget", 14).out == "feasible, value 3\n"
    over = run("check", site, "plan.json")
    assert over.status == 1 and "over the budget" in over.err and "--budget 14" in over.err
    assert run("check", site, "none.json").status == 2


def test_check_reports_on_a_plan_that_gives_only_its_tours(run, write_site):
    Path("plan.json").write_text('{"version": 1, "robots": [{"type": "cart", "tasks": ["c"]}]}')
    assert run("check", write_site(), "plan.json", "--report", "plan.html").status == 0
    page = Path("plan.html").read_text()
    assert "1 of 4 tasks (25%) served by 1 robot costing 7" in page and "beyond every battery" in page


def test_generate_repeats_with_its_seed_and_writes_what_loads(run):
    printed = run("generate", "--tasks", 12, "--seed", 3).out
    run("generate", "--tasks", 12, "--seed", 2, "--count", 2, "--output", "set")
    assert Path("set/mix12-3.json").read_text() == printed != Path("set/mix12-2.json").read_text()
    assert run("generate", "--family", "streets", "--tasks", 12).status == 2
    run("generate", "--family", "streets", "--tasks", 12, "--output", "town.yaml")
    assert fleetlns.load("town.yaml").travel.distances.shape[1:] == (14, 14)


def test_the_demo_compares_methods_and_names_its_picture(run):
    result = run("demo", "--time-limit", 0.05)
    assert result.status == 0
    for method in ("random", "greedy", "lns", "tuned", "learned"):
        assert re.search(rf"^{method} +[1-9]\d* of", result.out, re.MULTILINE)
    assert Path(re.search(r"tours: (.*\.png)", result.out)[1]).read_bytes().startswith(b"\x89PNG")


def test_help_and_a_plain_solve_leave_the_slow_imports_alone(write_site):
    def imported(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "fleetlns", *map(str, arguments)]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stderr.splitlines()
        return {line.split("|")[-1].strip() for line in lines}

    slow = {"torch", "matplotlib", "networkx", "shapely", "wandb", "gymnasium", "scipy.optimize"}
    assert imported("--help") & {*slow, "typer", "numpy", "numba"} == {"typer"}
    assert imported("solve", write_site(), "--method", "tuned", *QUICK) & {*slow, "numba"} == {"numba"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_sees_progress_and_ctrl_c_still_writes_the_plan(examples, tmp_path):
    site, output = examples / "campus" / "site.yaml", tmp_path / "plan.json"
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "fleetlns", "solve", site, "-m", "tuned", "--time-limit", "600", "--output", output],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits it ignored.
    ) as process:
        os.close(terminal)
        try:
            seen = b""
            while not re.search(rb"Searching.*value [1-9]", seen):
                assert select.select([screen], [], [], 120)[0], seen
                seen += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
            os.close(screen)
    plan = fleetlns.load_plan(output)
    assert plan.interrupted and fleetlns.check(fleetlns.load(site), plan) > 0
