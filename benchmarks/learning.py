"""What learning is worth: each shipped policy against its tuned baseline, and against itself with a part taken out.

    python benchmarks/learning.py families sealed kept-out fast-mode    # the fast search
    python benchmarks/learning.py paper paper-mode paper-mode-broad     # the paper's loop
    python benchmarks/learning.py paper-parts --without-graph runs/flat

A lead is in percent of value or, where both plans serve everything, of cost. Brackets hold paired 95% intervals.
Times are each search's own processor time, inference included. Runs are kept in runs/learning, and reused.
"""

import argparse
import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fleetlns.models import load_checkpoint, save_checkpoint
from fleetlns.models.dials import DIALS, LARGEST_OFFSET, all_dials, mode_dials
from fleetlns.models.layout import Head
from fleetlns.scenarios.generators import generate
from fleetlns.scenarios.kept_out import FAMILIES as KEPT_OUT_FAMILIES
from fleetlns.scenarios.sealed import FAMILIES as SEALED_FAMILIES
from fleetlns.search import PaperSearch, Roulette
from fleetlns.search.stopping import on_processor_time
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms.mirrored import lead
from fleetlns.train.evaluation import explain, generated
from fleetlns.train.evaluation.contenders import Contender, as_contender
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.store import Record, Store, digest
from fleetlns.train.runtime.tables import markdown, with_interval

FOLDER = Path("runs/learning")
KEPT_OUT = tuple(family.__name__ for family in KEPT_OUT_FAMILIES)
SEALED = tuple(family.__name__ for family in SEALED_FAMILIES)
OTHERS = ("mix", "values", "windows", "orienteering", "obstacles", "streets", "broad", "twisted")
OTHERS += ("transport", "deliveries", "inspection", "experiment3")
SECONDS_PER_TASK = 0.001
# From `benchmarks/tune.py lns` and `benchmarks/tune.py roulette`.
TUNED_LNS = as_contender(
    "lns:p_removal=0.421,max_robot_share=0.362,max_task_share=0.23,p_discount=0.243,noise=0.0725,hot=5.35,cold=0.179"
)
ROULETTE_PARAMETERS = {
    "p_discount": 0.0948, "noise": 0.131, "hot": 0.981, "cold": 0.308, "fleet_heat": 1.05,
    "better_score": 1.06, "accepted_score": 0.251, "reaction": 0.0962, "segment": 8, "least_weight": 0.0132,
}  # fmt: skip
TUNED_ROULETTE = Contender("roulette", Roulette(loop=PaperSearch), parameters=ROULETTE_PARAMETERS, version="1")
PAPER_PROBLEMS = {100: 200, 300: 200, 1000: 30}

Name = tuple[str, int, int, str]  # A generated problem: its family, tasks, index and split.


class Entry(NamedTuple):
    """A method with a limit: so many iterations, or without those a multiple of the usual time."""

    method: str | Contender
    iterations: int | None = None
    effort: float = 1.0


problem_named = functools.lru_cache(maxsize=2)(generate)


def run(job: tuple[Name, Contender, dict[str, Any]]) -> Record:
    name, contender, limit = job
    with on_processor_time():
        plan = contender.solve(problem_named(*name), 0, **limit)
    return {"value": plan.value, "cost": plan.cost, "optimal": plan.optimal, "seconds": plan.search_seconds}


class Bench:
    def __init__(self, arguments: argparse.Namespace, executor: Executor) -> None:
        self.arguments, self.executor, self.store = arguments, executor, Store(FOLDER / "runs.jsonl")

    def problems(self, families: Iterable[str], tasks: int, count: int) -> list[Name]:
        indices = range(math.ceil(count * self.arguments.share))
        sized = [(family, min(tasks, 100) if family.startswith("experiment") else tasks) for family in families]
        return [(*kind, index, self.arguments.split) for kind in sized for index in indices]

    def leads(self, names: list[Name], ours: Entry, *others: Entry) -> np.ndarray:
        """Return our lead as [other, problem]. The methods take turns on each problem."""
        entries, jobs = [(as_contender(entry.method), entry) for entry in (ours, *others)], []
        for name in names:
            for contender, entry in entries:
                seconds = None if entry.iterations else name[1] * SECONDS_PER_TASK * entry.effort
                limit = {"iterations": entry.iterations, "time_limit": seconds}
                jobs.append((digest(name, contender.identity, limit), (name, contender, limit)))
        records = self.store.complete(run, dict(jobs), self.executor, "learning", self.arguments.fresh)
        plans = np.array([SimpleNamespace(**records[key]) for key, _ in jobs]).reshape(len(names), -1).T
        return np.array([[*map(lead, plans[0], theirs)] for theirs in plans[1:]])


def row(title: str, columns: Iterable[str], leads: np.ndarray) -> Record:
    cells = (with_interval(mean_interval(each), "+.2f") for each in leads)
    return {"": title, "problems": leads.shape[1], **dict(zip(columns, cells, strict=True))}


def families(bench: Bench) -> Iterator[Record]:
    """`learned` ahead of `tuned` at equal time, on 200 tasks."""
    leads = [bench.leads(bench.problems([one], 200, 30), Entry("learned"), Entry("tuned")) for one in OTHERS]
    yield from (row(family, ["equal time"], each) for family, each in zip(OTHERS, leads, strict=True))
    yield row("all", ["equal time"], np.hstack(leads))


def unseen(bench: Bench, families: tuple[str, ...], each_family: bool = True) -> Iterator[Record]:
    columns, entries = ["equal time", "tuned has twice the time"], (Entry("tuned"), Entry("tuned", effort=2))
    for tasks in (300, 1000):
        leads = [bench.leads(bench.problems([one], tasks, 50), Entry("learned"), *entries) for one in families]
        if each_family:
            yield from (row(f"{family}, {tasks}", columns, each) for family, each in zip(families, leads, strict=True))
        yield row(f"all, {tasks}", columns, np.hstack(leads))


def sealed(bench: Bench) -> Iterator[Record]:
    """`learned` ahead of `tuned`, on the families that no training, tuning or diagnosis has seen."""
    return unseen(bench, SEALED)


def kept_out(bench: Bench) -> Iterator[Record]:
    """`learned` ahead of `tuned`, on families that no run has trained on, but whose losses were studied."""
    return unseen(bench, KEPT_OUT)


def all_unseen(bench: Bench) -> Iterator[Record]:
    """Both groups together. A family leaves `sealed` because the policy loses on it, so `sealed` alone flatters."""
    return unseen(bench, SEALED + KEPT_OUT, each_family=False)


def with_constant_mix(method: str, loop: str, shares: dict[str, float]) -> str:
    """Return a method whose modes are drawn in fixed shares. All its other choices and dials stay."""
    policy = load_checkpoint(loop)
    weights = {name: array.copy() for name, array in policy.weights.items()}
    weights[f"score.{Head.MODE.value}.weight"][:] = 0
    weights["dials"] = all_dials(weights["dials"], loop)
    weights["dials"][mode_dials(loop)] = 0
    for dial, name in zip(weights["dials"], DIALS[loop], strict=True):
        if name.startswith("mode "):
            dial[0] = math.log(shares[name.removeprefix("mode ")] / shares["robots"])
            assert abs(dial[0]) <= LARGEST_OFFSET, f"the dials cannot make the mix {shares}"
    path = FOLDER / f"{loop}-{shares['tasks']:.3f}.safetensors"
    save_checkpoint(replace(policy, weights=weights), path)
    return f"{method}@{path}"


def against_mixes(bench: Bench, ours: Entry, loop: str, names: list[Name], odds: Iterable[float]) -> Iterator[Record]:
    """The mixes are the policy's own on average, with the odds of the mode TASKS changed by some factors."""
    cases = [case for family in {name[0]: 0 for name in names} for case in generated(family, 150, 6, "training")]
    usual = {each["choice"]: each["share"] for each in explain(ours.method, cases).rows()}
    for factor in odds:
        shares = usual | {"tasks": usual["tasks"] * factor}
        shares = {mode: share / sum(shares.values()) for mode, share in shares.items()}
        constant = ours._replace(method=with_constant_mix(str(ours.method), loop, shares))
        title = ", ".join(f"{mode} {share:.1%}" for mode, share in shares.items())
        yield row(title, ["the policy's lead"], bench.leads(names, ours, constant))


def fast_mode(bench: Bench) -> Iterator[Record]:
    """`learned` ahead of itself with a constant mix of modes, at equal time on 200 tasks."""
    names = bench.problems(["broad", "twisted", "mix"], 200, 200)
    return against_mixes(bench, Entry("learned"), "fleet", names, (0.4, 1, 2.5))


def paper_mode(bench: Bench) -> Iterator[Record]:
    """`lns-learned` ahead of itself with a constant mix of modes, at 500 iterations on 100 and 300 tasks."""
    names = [name for tasks in (100, 300) for name in bench.problems(["mix", "values", "windows"], tasks, 60)]
    return against_mixes(bench, Entry("lns-learned", 500), "paper", names, (0.25, 0.5, 1, 2, 4))


def paper_mode_broad(bench: Bench) -> Iterator[Record]:
    """The same on `broad` and `twisted` problems of 100 tasks, of which three in ten have no budget."""
    names = bench.problems(["broad", "twisted"], 100, 150)
    return against_mixes(bench, Entry("lns-learned", 500), "paper", names, (0.011, 0.02, 0.05, 0.2, 1))


def paper(bench: Bench) -> Iterator[Record]:
    """`lns-learned` ahead of `lns`, on `mix`."""
    pairs = {
        "250 iterations, against 1,000": (Entry("lns-learned", 250), Entry("lns", 1000)),
        "against tuned lns, 1,000 iterations": (Entry("lns-learned", 1000), Entry(TUNED_LNS, 1000)),
        "against tuned lns, equal time": (Entry("lns-learned"), Entry(TUNED_LNS)),
    }
    for tasks, count in PAPER_PROBLEMS.items():
        names = bench.problems(["mix"], tasks, count)
        yield row(f"{tasks} tasks", pairs, np.vstack([bench.leads(names, *pair) for pair in pairs.values()]))


def paper_parts(bench: Bench) -> Iterator[Record]:
    """`lns-learned` ahead of simpler selectors, at 1,000 iterations on `mix`."""
    policy, held = load_checkpoint("paper"), FOLDER / "mode-and-robots.safetensors"
    save_checkpoint(replace(policy, architecture=replace(policy.architecture, removal="random")), held)
    paths = {"no message passing": bench.arguments.without_graph, "held to mode and robots": held}
    others = {title: Entry(f"lns-learned@{path}", 1000) for title, path in paths.items() if path}
    others["tuned Roulette"], leads = Entry(TUNED_ROULETTE, 1000), []
    for tasks, count in PAPER_PROBLEMS.items():
        leads.append(bench.leads(bench.problems(["mix"], tasks, count), Entry("lns-learned", 1000), *others.values()))
        yield row(f"{tasks} tasks", others, leads[-1])
    yield row("all", others, np.hstack(leads))


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (families, sealed, kept_out, all_unseen, fast_mode, paper, paper_mode, paper_mode_broad, paper_parts)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--without-graph", help="a run of `fleetlns train --preset paper layers=0`")
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of problems")
    parser.add_argument("--split", default="test", help="choose on validation, never on test")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--fresh", action="store_true", help="run again even what is stored")
    arguments = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    with Executor(arguments.workers) as executor:
        bench = Bench(arguments, executor)
        for part in map(PARTS.__getitem__, arguments.parts):
            print(f"\n{part.__doc__}\n\n{markdown([*part(bench)])}", flush=True)


if __name__ == "__main__":
    main()
