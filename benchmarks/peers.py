"""Run fleetlns beside PyVRP and OR-Tools on the benchmark sets, and print the mean gaps to the best known.

    python benchmarks/peers.py                                  # everything: about an hour of one core
    python benchmarks/peers.py --sets mix100 --solvers tuned    # a part; results add up in the store
    python benchmarks/peers.py --solvers tuned --fresh          # ours again, after a change
    python benchmarks/peers.py --stored                         # run nothing; show every solver in the store

Each solver gets one thread and the set's time. On the fleet sets our methods also run at a tenth of it.
"""

import argparse
import sys
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from peer_solvers.instances import FLEET_SETS, SECONDS, Instance, instances

import fleetlns
from fleetlns.core.assembly import plan_of
from fleetlns.train.evaluation.contenders import Contender, as_contender
from fleetlns.train.runtime.store import Record, Store, content_digest, digest
from fleetlns.train.runtime.tables import markdown
from fleetlns.train.runtime.workers import Executor

PEERS = ("pyvrp", "ortools")


class Job(NamedTuple):
    """One run. `column` names the solver, and its share of the set's time if that is not the whole."""

    set_name: str
    instance: Instance
    solver: str | Contender
    column: str
    seconds: float
    seed: int


def run(job: Job) -> Record:
    """Solve, and check the plan. An infeasible one ends the benchmark."""
    problem = job.instance.load()
    if isinstance(job.solver, Contender):
        plan = job.solver.solve(problem, job.seed, time_limit=job.seconds)
        seconds = plan.search_seconds
    else:
        from peer_solvers import ortools_solver, pyvrp_solver

        if job.solver == "pyvrp":
            outcome = pyvrp_solver.solve(problem, job.instance.fleet(problem), job.seconds, job.seed)
        else:
            outcome = ortools_solver.solve(problem, job.seconds)
        plan, seconds = plan_of(problem, outcome.tours), outcome.seconds
    value = fleetlns.check(problem, plan)
    return {
        "set": job.set_name,
        "instance": job.instance.name,
        "column": job.column,
        "seed": job.seed,
        "value": value,
        "gap": 100 * (1 - value / job.instance.best_known),
        "seconds": seconds,
        "robots": [{"type": robot.type, "tasks": robot.tasks} for robot in plan.robots],
    }


def plan_jobs(arguments: argparse.Namespace) -> dict[str, Job]:
    """Return the jobs by key. Solvers take turns on each instance, so that a busy spell slows them all alike."""
    entries: list[tuple[str | Contender, str, Any]] = []
    for name in arguments.solvers:
        if name in PEERS:
            entries.append((name, name, (name, version(name))))
        else:
            contender = as_contender(name)
            entries.append((contender, contender.label, contender.identity))
    jobs = {}
    for set_name in arguments.sets:
        for instance in instances(set_name)[:: 1 if set_name in FLEET_SETS else arguments.every]:
            content = content_digest(instance.path.read_bytes()), instance.robots, instance.best_known
            for seed in range(arguments.seeds):
                for solver, label, identity in entries:
                    shares = {label: 1.0}
                    if set_name in FLEET_SETS and isinstance(solver, Contender):
                        shares[f"{label}, 1/10 time"] = 0.1
                    for column, share in shares.items():
                        seconds, used = SECONDS[set_name] * share, 0 if solver == "ortools" else seed  # It has no seed.
                        jobs[digest(content, identity, column, seconds, used)] = Job(
                            set_name, instance, solver, column, seconds, used
                        )
    return jobs


def tables(records: list[Record]) -> str:
    """Return the mean gaps and the mean times taken. A row covers the instances that all of its solvers have run."""
    found: dict[str, dict[str, dict[str, dict[int, Record]]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(dict))
    )
    for record in records:
        found[record["set"]][record["column"]][record["instance"]][record["seed"]] = record
    gaps: list[Record] = []
    times: list[Record] = []
    for set_name in filter(found.__contains__, SECONDS):
        columns = found[set_name]
        shared = set.intersection(*map(set, columns.values()))
        head = {"set": set_name, "instances": len(shared), "time each": f"{SECONDS[set_name]:g} s"}
        for rows, field, style in ((gaps, "gap", "{:.2f}%"), (times, "seconds", "{:.2f} s")):
            means = {
                column: style.format(fmean(fmean(one[field] for one in runs[name].values()) for name in shared))
                for column, runs in columns.items()
                if shared
            }
            rows.append(head | means)
    return f"Mean gap to the best known:\n\n{markdown(gaps)}\n\nMean time taken:\n\n{markdown(times)}"


def main() -> None:
    """Run what the store lacks, and print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sets", nargs="+", choices=SECONDS, default=list(SECONDS))
    parser.add_argument("--solvers", nargs="+", default=["tuned", *PEERS], help="peers, or methods as for evaluate")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="every K-th team-orienteering instance")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1, help="at most one for each idle core")
    parser.add_argument("--store", type=Path, default=Path("runs/peers.jsonl"))
    parser.add_argument("--fresh", action="store_true", help="run again even what is stored")
    parser.add_argument("--stored", action="store_true", help="run nothing, and show all that is stored")
    arguments = parser.parse_args()
    if min(arguments.every, arguments.seeds) < 1:
        parser.error("--every and --seeds must be 1 or more")
    store = Store(arguments.store)
    if arguments.stored:
        print(tables(store.records()))
        return
    with Executor(arguments.workers) as executor:
        records = store.complete(run, plan_jobs(arguments), executor, "peers", arguments.fresh)
    print(tables(list(records.values())))


if __name__ == "__main__":
    try:
        main()
    except fleetlns.InputError as error:
        sys.exit(f"error: {error}")
