"""How often each method finds the optimum that the exact model proves, on problems of 10 to 15 tasks.

    python benchmarks/optimality.py

A problem counts if the model proves its value and cost, and if the optimum takes two robots or more and leaves a task
unserved that some robot could serve alone. Proofs are stored, and paid for once.
"""

import argparse
import itertools
import time
from functools import partial
from pathlib import Path

import fleetlns
from fleetlns import Problem
from fleetlns.baselines.milp_arcs import possible_arcs
from fleetlns.baselines.milp_highs import answers
from fleetlns.core.assembly import plan_of
from fleetlns.core.reach import can_serve
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.studies.workers import Executor
from fleetlns.train.evaluation.cases import Case, make_case
from fleetlns.train.evaluation.contenders import as_contender
from fleetlns.train.evaluation.runs import Run, run_all
from fleetlns.train.runtime.store import Record, Store
from fleetlns.train.runtime.tables import markdown

FAMILIES = ("mix", "values", "windows")
METHODS = ("random", "greedy", "lns", "lns-learned", "uniform", "bandit", "tuned", "learned")
PROOF_SECONDS = 60
BUDGET_FACTOR = 1.5  # At this size the generators' own budgets often buy a single robot.


def candidate(index: int) -> Problem:
    """Return a test problem; families and sizes take turns."""
    problem = generate(FAMILIES[index % 3], 10 + index // 3 % 6, seed_for("test", index))
    return problem.with_budget(round(BUDGET_FACTOR * problem.budget))


def prove(case: Case) -> Record:
    """Return the optimum, and whether the problem counts. The model works alone here, with no search to help it."""
    problem = case.problem()
    arcs, started = possible_arcs(problem), time.perf_counter()
    if not len(arcs.kind):
        return {"counts": False, "proven": True}
    *_, answer = itertools.islice(answers(arcs, PROOF_SECONDS), 2)  # value and cost, but not total time
    seconds, plan = time.perf_counter() - started, plan_of(problem, answer.tours)
    proven = fleetlns.check(problem, plan) == answer.upper_bound and seconds < PROOF_SECONDS
    counts = proven and len(plan.robots) > 1 and plan.served < int(can_serve(problem).any(axis=0).sum())
    return {"counts": counts, "proven": proven, "value": plan.value, "cost": plan.cost, "seconds": seconds}


def proven_problems(count: int, store: Store, executor: Executor) -> tuple[list[tuple[Case, Record]], list[Record]]:
    """Return the first problems that count, with their optima, and the records of all that were tried."""
    kept: list[tuple[Case, Record]] = []
    tried: list[Record] = []
    indices = itertools.count()
    while missing := count - len(kept):
        cases = [make_case(partial(candidate, index), str(index)) for index in itertools.islice(indices, missing)]
        records = store.complete(prove, {case.digest: case for case in cases}, executor, "proving")
        kept += [(case, records[case.digest]) for case in cases if records[case.digest]["counts"]]
        tried += records.values()
    return kept, tried


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--methods", nargs="*", default=METHODS, help="as for evaluate")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=0.1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--store", type=Path, default=Path("runs/optima.jsonl"))
    arguments = parser.parse_args()

    rows = []
    with Executor(arguments.workers) as executor:
        optima, tried = proven_problems(arguments.count, Store(arguments.store, lasting=True), executor)
        for contender in map(as_contender, arguments.methods):
            runs = [Run(case, contender, 0, arguments.time_limit) for case, _ in optima]
            pairs = list(zip(run_all(runs, Store(None), executor), (best for _, best in optima), strict=True))
            if any(found["value"] > best["value"] for found, best in pairs):
                raise SystemExit(f"{contender.label} beat a proven optimum, so the model is wrong.")
            extra_costs = [found["cost"] - best["cost"] for found, best in pairs if found["value"] == best["value"]]
            cheapest = sum(extra <= 0 for extra in extra_costs)
            rows.append({"method": contender.label, "optimal value": len(extra_costs), "and lowest cost": cheapest})

    unproven = sum(not record["proven"] for record in tried)
    seconds = sum(best["seconds"] for _, best in optima) / len(optima)
    print(f"{len(optima)} problems of {len(tried)} tried; {unproven} were not proven in {PROOF_SECONDS} s.")
    print(f"milp took {seconds:.1f} s on average. Each method had {arguments.time_limit:g} s.\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
