"""Run fleetlns beside PyVRP, VROOM and OR-Tools on the benchmark sets, and compare each with the best known.

    python benchmarks/peers.py                                  # everything: over an hour of one core
    python benchmarks/peers.py --sets mix100 --solvers tuned    # a part; results add up in the store
    python benchmarks/peers.py --sets ctop day --workers 2      # two single-thread solves at once
    python benchmarks/peers.py --solvers tuned --fresh          # ours again, after a change
    python benchmarks/peers.py --stored                         # run nothing; show every solver in the store

Each solver gets one thread and the set's time. On the fleet sets our methods also run at a tenth of it.
A peer sits out what it cannot state: none has recharging, and our OR-Tools model needs a budget.
"""

import argparse
import importlib
import math
import sys
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from peer_solvers.instances import FLEET_SETS, SETS, Instance, instances
from peer_solvers.integers import can_be_stated
from peer_solvers.measures import TITLES, mean_gap, mean_seconds

import fleetlns
from fleetlns.core.assembly import plan_of
from fleetlns.core.outcome import Outcome
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation.contenders import Contender, as_contender
from fleetlns.train.runtime.store import Record, Store, content_digest, digest
from fleetlns.train.runtime.tables import markdown

PEERS = {"pyvrp": "pyvrp", "vroom": "pyvroom", "ortools": "ortools"}  # With the package of each.
_UNSEEDED = ("vroom", "ortools")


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
        outcome = _run_peer(job, problem)
        plan, seconds = plan_of(problem, outcome.tours), outcome.seconds
    value = fleetlns.check(problem, plan)
    return {
        "set": job.set_name,
        "instance": job.instance.name,
        "column": job.column,
        "seed": job.seed,
        "value": value,
        "cost": plan.cost,
        "unserved": len(problem.tasks) - plan.served,
        "best_known": job.instance.best_known,
        "gap": 100 * (1 - value / job.instance.best_known) if SETS[job.set_name].measure is mean_gap else None,
        "seconds": seconds,
        "robots": [
            {key: robot[key] for key in ("type", "tasks", "trips") if key in robot}
            for robot in plan.to_dict()["robots"]
        ],
    }


def _run_peer(job: Job, problem: fleetlns.Problem) -> Outcome:
    solver = importlib.import_module(f"peer_solvers.{job.solver}_solver")
    if job.solver == "ortools":
        return solver.solve(problem, job.seconds)
    seed = () if job.solver in _UNSEEDED else (job.seed,)
    return solver.solve(problem, job.instance.fleet(problem), job.seconds, *seed)


def _takes_part(solver: str | Contender, problem: fleetlns.Problem) -> bool:
    if isinstance(solver, Contender):
        return True
    return can_be_stated(problem) and (solver != "ortools" or problem.budget < math.inf)


def plan_jobs(arguments: argparse.Namespace) -> dict[str, Job]:
    """Return the jobs by key. Solvers take turns on each instance, so that a busy spell slows them all alike."""
    entries: list[tuple[str | Contender, str, Any]] = []
    for name in arguments.solvers:
        if name in PEERS:
            entries.append((name, name, (name, version(PEERS[name]))))
        else:
            contender = as_contender(name)
            entries.append((contender, contender.label, contender.identity))
    jobs = {}
    for set_name in arguments.sets:
        for instance in instances(set_name)[:: 1 if set_name in FLEET_SETS else arguments.every]:
            content = content_digest(instance.path.read_bytes()), instance.robots, instance.best_known
            content += () if instance.budget is None else (str(instance.budget),)
            problem, benchmark = instance.load(), SETS[set_name]
            whole_time = benchmark.seconds * (len(problem.tasks) / 100 if benchmark.per_100_tasks else 1)
            for seed in range(arguments.seeds):
                for solver, label, identity in (entry for entry in entries if _takes_part(entry[0], problem)):
                    shares = {label: 1.0}
                    if set_name in FLEET_SETS and isinstance(solver, Contender):
                        shares[f"{label}, 1/10 time"] = 0.1
                    for column, share in shares.items():
                        seconds, used = whole_time * share, 0 if solver in _UNSEEDED else seed
                        jobs[digest(content, identity, column, seconds, used)] = Job(
                            set_name, instance, solver, column, seconds, used
                        )
    return jobs


def tables(records: list[Record]) -> str:
    """Return each set's measure, and the times taken. A row covers the instances that all its solvers have run."""
    found: dict[str, dict[str, dict[str, dict[int, Record]]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(dict))
    )
    for record in records:
        found[record["set"]][record["column"]][record["instance"]][record["seed"]] = record
    sections: dict[str, list[Record]] = {title: [] for title in (*TITLES.values(), "Mean time taken")}
    for set_name in filter(found.__contains__, SETS):
        columns, benchmark = found[set_name], SETS[set_name]
        shared = sorted(set.intersection(*map(set, columns.values())))
        time = f"{benchmark.seconds:g} s{' per 100 tasks' if benchmark.per_100_tasks else ''}"
        head = {"set": set_name, "instances": len(shared), "time each": time}
        runs = {column: [list(by_name[name].values()) for name in shared] for column, by_name in columns.items()}
        for title, measure in ((TITLES[benchmark.measure], benchmark.measure), ("Mean time taken", mean_seconds)):
            sections[title].append(head | {column: measure(own) for column, own in runs.items() if own})
    return "\n\n".join(f"{title}:\n\n{markdown(rows)}" for title, rows in sections.items() if rows)


def main() -> None:
    """Run what the store lacks, and print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--solvers", nargs="+", default=["tuned", *PEERS], help="peers, or methods as for evaluate")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="every K-th instance, but of the mix sets")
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
