"""Train Stable-Baselines3's PPO on Operators-v0, and compare it with uniform choice and Roulette on unseen problems.

All three use the same operators for the same number of moves. The target: after at most 10 minutes of training, the
agent is ahead of uniform choice.
"""

import argparse
import time
from pathlib import Path

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

from fleetlns.envs import AgentSelector
from fleetlns.search import FleetSearch, OperatorSelector, PaperSearch, Roulette
from fleetlns.train.evaluation import Contender, evaluate, explain, generated


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loop", choices=("fleet", "paper"), default="fleet")
    parser.add_argument("--steps", type=int, default=100_000, help="of training")
    parser.add_argument("--reward", default="shaped")
    parser.add_argument("--tasks", type=int, default=100)
    parser.add_argument("--iterations", type=int, default=100, help="in an episode, and in each test")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--time-limit", type=float, help="also compare at so many seconds")
    parser.add_argument("--split", default="test")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, help="a folder for the agent and its explanation")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    loop = FleetSearch if arguments.loop == "fleet" else PaperSearch

    def make_env() -> gymnasium.Env:
        sizes = {"tasks": arguments.tasks, "iterations": arguments.iterations}
        return gymnasium.make("fleetlns/Operators-v0", loop=loop, reward=arguments.reward, **sizes)

    began, began_cpu = time.perf_counter(), time.process_time()
    settings = {"n_steps": 256, "batch_size": 512, "n_epochs": 4, "gamma": 0.9, "ent_coef": 0.01, "learning_rate": 1e-3}
    model = PPO("MlpPolicy", make_vec_env(make_env, 16), seed=arguments.seed, **settings).learn(arguments.steps)
    print(
        f"Training took {time.perf_counter() - began:.0f} s, of which {time.process_time() - began_cpu:.0f} s of CPU."
    )

    agent = Contender("PPO", AgentSelector(lambda seen: model.predict(seen)[0], make_env()))
    methods = [Contender("uniform choice", OperatorSelector(loop=loop)), Roulette(loop=loop), agent]
    cases = generated("mix", arguments.tasks, arguments.count, arguments.split)
    print(evaluate(methods, cases, iterations=arguments.iterations, time_limit=arguments.time_limit, efforts=(1, 2, 4)))
    if arguments.output:
        explanation = explain(agent, cases[:10], iterations=arguments.iterations)
        explanation.save(arguments.output)
        model.save(arguments.output / "agent.zip")
        print(explanation)


if __name__ == "__main__":
    main()
