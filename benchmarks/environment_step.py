"""What an environment's step costs, against the bare step with the same moves. Without the graph, the target is 2x."""

import argparse
import time
from collections.abc import Callable, Iterable
from typing import Any

import gymnasium

import fleetlns.envs  # noqa: F401
from fleetlns.envs.actions import to_move
from fleetlns.scenarios.generators import generate, seed_for
from fleetlns.search import OPERATORS, FleetSearch, PaperSearch, PaperSelector, TunedSelector
from fleetlns.train.runtime.tables import markdown

MOVES = 500


def seconds(step: Callable[[Any], object], actions: Iterable[Any]) -> float:
    began = time.process_time()
    for action in actions:
        step(action)
    return time.process_time() - began


def measure(env: gymnasium.Env, seed: int) -> tuple[float, float]:
    """Return the seconds of one episode, and of the same search without the environment."""
    core: Any = env.unwrapped
    if isinstance(env.action_space, gymnasium.spaces.Discrete):
        actions = [index % len(OPERATORS) for index in range(MOVES)]
        moves: list[Any] = [OPERATORS[action] for action in actions]
    else:
        selector, actions, moves = PaperSelector() if core.loop is PaperSearch else TunedSelector(), [], []
        env.reset(seed=seed)
        selector.start(core.search)
        for _ in range(MOVES):
            actions.append(core.action_for(selector.propose(core.search)))
            moves.append(to_move(actions[-1], core.search))
            env.step(actions[-1])

    def bare_step(move: Any) -> None:
        search.step(move(search) if callable(move) else move)
        search.progress = search.iteration / MOVES

    env.reset(seed=seed)
    search = core.search
    bare = seconds(bare_step, moves)
    env.reset(seed=seed)
    return seconds(env.step, actions), bare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[30, 100, 300])
    parser.add_argument("--count", type=int, default=5)
    arguments = parser.parse_args()
    kinds = [
        ("PaperLNS", {}),
        ("FleetSearch", {}),
        *(("Operators", {"loop": each}) for each in (PaperSearch, FleetSearch)),
    ]
    rows = []
    for tasks in arguments.sizes:
        problems = [generate("mix", tasks, seed_for("test", index)) for index in range(arguments.count)]
        for name, options in kinds:
            row = {"tasks": tasks, "environment": " in ".join([name, *(loop.__name__ for loop in options.values())])}
            for graph in (False, True):
                env = gymnasium.make(f"fleetlns/{name}-v0", problem=problems, iterations=MOVES, graph=graph, **options)
                measure(env, 0)
                whole, bare = map(sum, zip(*(measure(env, seed) for seed in range(arguments.count)), strict=True))
                row["bare step, us"] = f"{1e6 * bare / MOVES / arguments.count:.0f}"
                row["times that, with the graph" if graph else "times that, without"] = f"{whole / bare:.2f}"
            rows.append(row)
    print(markdown(rows))


if __name__ == "__main__":
    main()
