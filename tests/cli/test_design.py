import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fleetlns
from fleetlns.cli.lists import read_fleet

QUICK = ("--iterations", 40, "--workers", 1)
EAST, BOTH_WAYS = "id,x,y\na,3,0\nb,4,0\n", "id,x,y\na,3,0\nc,-5,0\n"
WEEK = "date,id,x,y\n2026-03-02,a,3,0\n2026-03-03,a,3,0\n2026-03-02,b,4,0\n2026-03-03,c,-5,0\n"


def answer(run, *arguments):
    done = run("design", *arguments, *QUICK, "-o", "-")
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_days_come_from_problems_tables_or_one_dated_table(run, write, write_site):
    site, tables = write_site(), [write("east.csv", EAST), write("both.csv", BOTH_WAYS)]
    for table in tables:
        fleetlns.save(fleetlns.load(site, tasks=table), table.with_suffix(".json"))
    ways = {
        ("east", "both"): [["east.json", "both.json"], [site, *tables], [site, "--tasks", *tables]],
        ("2026-03-02", "2026-03-03"): [[site, write("week.csv", WEEK)]],
    }
    for names, spellings in ways.items():
        for arguments in spellings:
            found = answer(run, *arguments)
            assert (found["version"], found["fleet"], found["value"]) == (1, {"cart": 1}, 3)
            assert (tuple(day["name"] for day in found["days"]), found["worst_day"]) == (names, names[1])


def test_weights_targets_and_no_budget(run, write, write_site):
    days = write_site(), write("week.csv", WEEK)
    assert answer(run, *days, "--weights", "2026-03-02=5")["value"] == 11
    assert answer(run, *days, "--weights", "1,3")["value"] == 5
    for flags, carts in (("--cheapest", 2), ("--target 75%", 1), ("--target 1 --on-days 50%", 1), ("--target 76%", 2)):
        assert answer(run, *days, *flags.split())["fleet"] == {"cart": carts}


def test_saved_plans_pass_check_whatever_the_days_are_called(run, write, write_site, tmp_path):
    table = write("week.csv", WEEK.replace("date", "day").replace("2026-03-02", "../up").replace("2026-03-03", "up?"))
    assert run("design", write_site(), table, *QUICK, "--target", "100%", "--plans", "plans").status == 0
    assert not list(tmp_path.glob("*.plan.json"))
    for stem in ("up-1", "up-2"):
        assert run("check", f"plans/{stem}.problem.json", f"plans/{stem}.plan.json").out == "feasible, value 2\n"


def test_the_terminal_and_the_page_say_the_same(run, write, write_site):
    reports = ("--report", "week.html", "--report", "week.csv.csv", "--report", "week.svg")
    done = run("design", write_site(), write("week.csv", WEEK), *QUICK, "--fleet", "cart=2", "--hold-out", 1, *reports)
    for text in (done.out, Path("week.html").read_text()):
        for words in (
            "75.0% of the tasks of 2 days served by 1 robot costing 7.",
            "The worst day is 2026-03-03, at 50.0%.",
            "With 1 of the days held out, the choice was this same fleet.",
            *("over budget", "cart #1", "2 of 2", "+25.0", "-75.0", "One robot out of order"),
        ):
            assert words in text
    rows = list(csv.DictReader(Path("week.csv.csv").read_text().splitlines()))
    assert [(row["day"], row["share"], row["cart at work"]) for row in rows] == [
        ("2026-03-02", "1", "1"),
        ("2026-03-03", "0.5", "1"),
    ]
    assert "50.0%" in Path("week.svg").read_text()


def test_names_stay_text(run, odd_site, odd_names, tmp_path):
    with open(tmp_path / "week.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("day", "id", "x", "y"), *((name, "t", 1, 1) for name in odd_names[:5])])
    reports = ("--report", "r.html", "--report", "r.csv", "--report", "r.png")
    done = run("design", odd_site, "week.csv", "--iterations", 3, "--workers", 1, *reports)
    assert all(name in done.out for name in odd_names)
    assert odd_names[0] not in Path("r.html").read_text(encoding="utf-8")
    assert "\n'=1+1," in Path("r.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("week.csv", "need one problem file"),
        ("site.json site.json week.csv", "there are 2"),
        ("site.json week.csv --fleet cart", '"cart" is not a name and a number'),
        ("site.json week.csv --fleet cart=two", '"two" is not a number'),
        ("site.json week.csv --fleet cart=1,cart=2", "is there twice"),
        ("site.json week.csv --fleet kart=1", 'Did you mean "cart"?'),
        ("site.json week.csv --weights 1,x", '"x" is not a number'),
        ("site.json week.csv --target 95", "is not a share"),
        ("site.json week.csv --target 95% --budget 5", "Give one of the two"),
        ("site.json week.csv --report week.csv", "would be overwritten"),
        ("site.json week.csv --plans . -o 2026-03-02.plan.json", "two outputs have this path"),
    ],
)
def test_bad_input_is_refused_before_the_search(run, write, write_site, arguments, message):
    write_site(), write("week.csv", WEEK)
    done = run("design", *arguments.split(), *QUICK)
    assert (done.status, Path("week.csv").read_text()) == (2, WEEK) and message in done.err


def test_a_robot_type_s_name_may_hold_commas_and_equals_signs():
    assert read_fleet(" big, red = 2, a=b=3,") == {"big, red": 2, "a=b": 3}


def test_solve_shows_a_proposed_fleet_beside_ours(run, write_site):
    done = run("solve", write_site(), "-m", "tuned", "--iterations", 50, "--fleet", "cart=3", "-o", "plan.json")
    rows = [" ".join(line.split()) for line in done.out.splitlines()]
    assert {"Proposed 3 cart 21 3 of 4 3", "Ours 1 cart 7 2 of 4 2"} <= set(rows)
    assert "no work for 1 cart" in done.out and "over the budget of 10" in done.out
    assert run("check", "site.json", "plan.json", "--budget", 21).out == "feasible, value 3\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_reaches_the_workers_too_and_the_answer_is_still_written(examples, tmp_path):
    site, week = examples / "warehouse" / "site.yaml", examples / "warehouse" / "week.csv"
    command = [sys.executable, "-m", "fleetlns", "design", site, week, "-t", "50", "--workers", "2", "-o", "week.json"]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **streams) as process:
        next(line for line in process.stderr if "% done" in line)
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    found = json.loads((tmp_path / "week.json").read_text())
    assert (process.returncode, found["interrupted"], len(found["plans"])) == (130, True, 7)
    assert all(plan["value"] > 0 for plan in found["plans"])
