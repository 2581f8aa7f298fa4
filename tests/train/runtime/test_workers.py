import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from worker_jobs import describe_worker, slow_square

from fleetlns import InputError, design
from fleetlns.scenarios.weeks import generate_days
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation.evaluator import evaluate, generated

WITH_TESTS = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_one_worker_is_this_process():
    with Executor(1) as executor:
        assert executor.map(lambda job: (job, os.getpid()), "ab") == [("a", os.getpid()), ("b", os.getpid())]


def test_local_workers_keep_order_last_and_stay_light(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    with Executor(2) as executor:
        assert [square for square, _ in executor.map(slow_square, [(3, 0.3), (2, 0), (1, 0)])] == [9, 4, 1]
        workers = {*executor.map(describe_worker, range(4)), *executor.map(describe_worker, range(4))}
        assert executor.map(abs, []) == []
    assert len(workers) <= 2
    for pid, threads, has_torch in workers:
        assert (threads, has_torch, psutil.pid_exists(pid)) == ("1", False, False)
    assert os.environ["OMP_NUM_THREADS"] == "7"


def test_a_failing_job_raises_without_waiting_for_the_others():
    with pytest.raises(TypeError), Executor(2) as executor:
        executor.map(slow_square, [(1, 3600), ("x", 0)])


def test_progress_goes_to_a_log_in_tenths(capsys):
    with Executor(1) as executor:
        assert dict(executor.as_completed(abs, range(0, -50, -1), "work")) == {index: index for index in range(50)}
    assert capsys.readouterr().err.split("\n")[:10] == [f"work: {done}/50" for done in range(5, 51, 5)]


def test_workers_die_with_a_killed_parent():
    script = (
        "from fleetlns.studies.workers import Executor; from worker_jobs import slow_square\n"
        "with Executor(2) as executor:\n"
        "    for _ in executor.as_completed(slow_square, [(1, 3600), (2, 0), (3, 3600)]): print('busy', flush=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", script], stdout=subprocess.PIPE, env=WITH_TESTS
    ) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()
    assert len(children) >= 2

    def alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_until(lambda: not any(map(alive, children)))


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The address of a real scheduler, once its two workers have joined."""
    distributed = pytest.importorskip("distributed")
    # Dask learns its own address by pointing a socket at an outside host. Tell it instead.
    monkeypatch.setattr("distributed.utils._get_ip", lambda *_, **__: "127.0.0.1")
    dask = "import distributed.utils as u, dask.__main__ as m; u._get_ip = lambda *_, **__: '127.0.0.1'; m.main()"
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen([sys.executable, "-c", dask, *command, *local], env=WITH_TESTS, stderr=subprocess.DEVNULL)
        for command in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        wait_until(file.exists)
        with distributed.Client(scheduler_file=str(file)) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_killing_a_cluster_worker_loses_and_doubles_nothing(cluster):
    finished = []
    with Executor(scheduler=cluster) as executor:
        assert executor.workers == 2
        for index, (square, pid) in executor.as_completed(slow_square, [(number, 0.1) for number in range(20)]):
            finished.append((index, square, pid))
            if len(finished) == 5:
                os.kill(pid, signal.SIGKILL)
        assert executor.map(abs, [-1, -1, -2]) == [1, 1, 2]
    assert sorted(entry[:2] for entry in finished) == [(number, number**2) for number in range(20)]
    assert len({pid for *_, pid in finished}) == 2


def test_an_evaluation_on_a_cluster_equals_one_here(cluster):
    cases = generated("mix", 20, 3)
    with Executor(scheduler=cluster) as executor:
        here, there = (evaluate(["lns"], cases, iterations=20, executor=each).rows()[0] for each in (None, executor))
    assert (here["value"], here["cost"]) == (there["value"], there["cost"])


def test_a_design_on_a_cluster_equals_one_here(cluster):
    days = generate_days("mix", 15, 3, seed=1)
    here, there = (design(days, iterations=30, scheduler=address) for address in (None, cluster))
    assert (here.fleet, here.shares, here.runners_up, there.workers) == (there.fleet, there.shares, there.runners_up, 2)


def test_bad_settings_are_named():
    with pytest.raises(InputError, match="workers is 0"):
        Executor(0)
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="No Dask scheduler answers"), Executor(scheduler="nonsense://"):
        pass


def test_windows_gets_no_more_workers_than_its_pools_allow(monkeypatch):
    monkeypatch.setattr("fleetlns.studies.workers.available_cores", lambda: 128)
    assert Executor().workers == (61 if sys.platform == "win32" else 128)
    monkeypatch.setattr("sys.platform", "win32")
    assert (Executor().workers, Executor(8).workers) == (61, 8)
    with pytest.warns(UserWarning, match="Windows allows 61"):
        assert Executor(100).workers == 61
