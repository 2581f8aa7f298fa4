"""What a better choice could gain: an oracle tries many options from each state, free of charge, and takes the best.

    python benchmarks/oracle.py --choices where fleet-move    # in the fast search
    python benchmarks/oracle.py --choices tasks robots        # in the paper's loop

The options are the shipped policy's own draws, in the mode that it drew first. The move that wins is then made afresh,
so the oracle keeps none of a trial's luck, just as a policy could not. It judges by one move, so it is a guide and no
bound. All searches have the same number of moves. Beside each lead stands that of twice the moves.
"""

import argparse
import copy
from typing import NamedTuple

import numpy as np

import fleetlns
from fleetlns.models.features import Head
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search import Mode, Move, Search, Selector
from fleetlns.solver import make_selector
from fleetlns.studies.workers import Executor
from fleetlns.train.algorithms.reward_weighted_regression import TIME_WORTH
from fleetlns.train.evaluation.gaps import lead_of_plan
from fleetlns.train.runtime.statistics import mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval


class Choice(NamedTuple):
    method: str
    modes: tuple[Mode, ...]  # The moves that the oracle chooses.
    moves: int


CHOICES = {
    "where": Choice("learned", (Mode.TASKS,), 100),
    "fleet-move": Choice("learned", (Mode.ROBOTS, Mode.REFIT), 100),
    "tasks": Choice("lns-learned", (Mode.TASKS,), 500),
    "robots": Choice("lns-learned", (Mode.ROBOTS,), 500),
}


class Oracle(Selector):
    """Follows a policy, but in some modes tries several of its draws on a copy of the search."""

    def __init__(self, choice: Choice, options: int) -> None:
        self.policy, self.modes, self.options = make_selector(choice.method), choice.modes, options
        self.loop = self.policy.loop

    def start(self, search: Search) -> None:
        self.policy.start(search)
        self.twin = copy.deepcopy(search)
        self.twin.work.rng[:] += np.uint64(2)

    def propose(self, search: Search) -> Move:
        moves = [self.policy.propose(search)]
        if moves[0].mode not in self.modes:
            return moves[0]
        script = {Head.MODE: [moves[0].mode]}
        moves += [self.policy.draw_scripted(search, script) for _ in range(self.options - 1)]
        return max(moves, key=lambda move: self.outcome(search, move))

    def outcome(self, search: Search, move: Move) -> float:
        """Return the worth of the plan that a move leaves, where annealing is coldest."""
        twin = self.twin
        twin.resume_from(search.plans.current)
        twin.settings[:], twin.site.scales[:], twin.progress = search.settings, search.site.scales, 1.0
        twin.step(move)
        totals = (twin.plans.current if move.mode == Mode.TASKS and not move.tasks else twin.plans.tried).totals[0]
        return float(totals["value"] - TIME_WORTH * totals["time_cost"] * (move.mode == Mode.TASKS))


def leads(job: tuple[Choice, int, int, int]) -> tuple[float, float]:
    """Return the leads over the policy of its oracle, and of twice the moves."""
    choice, options, tasks, index = job
    problem = generate("mix", tasks, seed_for("validation", index))
    plain, oracle, longer = (
        fleetlns.solve(problem, method, seed=index, iterations=factor * choice.moves)
        for method, factor in ((choice.method, 1), (Oracle(choice, options), 1), (choice.method, 2))
    )
    return lead_of_plan(oracle, plain), lead_of_plan(longer, plain)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--choices", nargs="+", choices=CHOICES, default=list(CHOICES))
    parser.add_argument("--options", type=int, default=12)
    parser.add_argument("--tasks", type=int, default=300)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--workers", type=int)
    arguments, rows = parser.parse_args(), []
    with Executor(arguments.workers) as executor:
        for name in arguments.choices:
            jobs = [(CHOICES[name], arguments.options, arguments.tasks, index) for index in range(arguments.count)]
            oracle, longer = (
                with_interval(mean_interval(each), "+.2f") for each in np.array(executor.map(leads, jobs)).T
            )
            rows.append({"choice": name, "problems": len(jobs), "the oracle": oracle, "twice the moves": longer})
    print(markdown(rows))


if __name__ == "__main__":
    main()
