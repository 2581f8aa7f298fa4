"""The whole method on one page: a graph network chooses the mode and the robots of Wilde and Alonso-Mora's LNS.

    python examples/ppo_graph_policy.py

It clones demonstrations of Greedy and LNS, goes on with PPO (Schulman et al. 2017), and is then compared with the
paper's fixed bias at its best `p_removal`. It is laid out as CleanRL's scripts are: copy it, and change anything.
"""

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from typing import Any

import gymnasium
import numpy as np
import torch
import wandb
from torch import Tensor, nn
from torch.distributions import Bernoulli, Categorical
from torch_geometric.data import Batch, Data
from torch_geometric.nn import SAGEConv
from torch_geometric.utils import scatter

import fleetlns
from fleetlns.envs import AgentSelector
from fleetlns.scenarios.generators import generate
from fleetlns.search import Mode, Move, PaperSelector

DEPOT, ROBOT = 1, 3  # A node's first four features say which kind it is.


@dataclass
class Args:
    """Each is a flag, such as --learning-rate."""

    seed: int = 0
    family: str = "mix"
    tasks: int = 100
    iterations: int = 200  # Moves in an episode, and in the comparison.
    demonstrations: int = 40  # Episodes.
    updates: int = 40
    envs: int = 12
    epochs: int = 2
    minibatch: int = 128
    learning_rate: float = 2e-3
    gamma: float = 0.5
    gae_lambda: float = 0.9
    clip: float = 0.2
    entropy_bonus: float = 0.003
    problems: int = 300  # For choosing `p_removal`, and as many others for the test.


class Agent(nn.Module):
    """The depot's embedding gives the mode and the value. Each robot's gives its chance of being named in that mode."""

    def __init__(self, node_features: int, statistics: int, width: int = 32) -> None:
        super().__init__()
        self.embed, self.history = nn.Linear(node_features, width), nn.Linear(statistics, width)
        self.layers = nn.ModuleList(SAGEConv(width, width) for _ in range(2))
        self.mode, self.robot, self.critic = (
            nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, outputs)) for outputs in (2, 2, 1)
        )

    def forward(self, graphs: Any, mode: Tensor | None = None, named: Tensor | None = None) -> tuple[Tensor, ...]:
        """Draw an action for each graph, or score the given ones."""
        hidden = self.embed(graphs.x).relu()
        for layer in self.layers:
            hidden = hidden + layer(hidden, graphs.edge_index).relu()
        is_robot = graphs.x[:, ROBOT] == 1
        whole, owner = hidden[graphs.x[:, DEPOT] == 1] + self.history(graphs.statistics), graphs.batch[is_robot]
        modes = Categorical(logits=self.mode(whole))
        mode = modes.sample() if mode is None else mode
        logits = self.robot(hidden[is_robot] + whole[owner])
        robots = Bernoulli(logits=logits.gather(1, mode[owner, None])[:, 0], validate_args=False)
        named = robots.sample() if named is None else named
        log_probability = modes.log_prob(mode) + scatter(robots.log_prob(named), owner, dim_size=len(mode))
        entropy = modes.entropy() + scatter(robots.entropy(), owner, dim_size=len(mode))
        return mode, named, log_probability, entropy, self.critic(whole)[:, 0]


def to_graph(observation: dict[str, Any]) -> Data:
    """Return an observation as torch-geometric holds it."""
    nodes, _, links = observation["graph"]
    statistics = torch.tensor(observation["statistics"])[None]
    return Data(torch.tensor(nodes), torch.tensor(links.T.copy()).long(), statistics=statistics)


@torch.no_grad()
def act(agent: Agent, graphs: list[Data]) -> list[dict[str, Any]]:
    """Return an action for each graph, and note on the graph what was drawn."""
    mode, named, log_probability, _, value = agent(Batch.from_data_list([*graphs]))
    by_graph = named.split([int(graph.x[:, ROBOT].sum()) for graph in graphs])
    for index, graph in enumerate(graphs):
        graph.mode, graph.named = mode[index, None], by_graph[index]
        graph.log_probability, graph.value = log_probability[index, None], value[index, None]
    return [{"mode": int(graph.mode), "robots": graph.named.numpy()} for graph in graphs]


def demonstrate(env: Any, seed: int) -> Iterator[Data]:
    """Yield the experts' moves that improved a plan. Greedy's is to sell a robot that its own fleet does without."""
    observation, _ = env.reset(seed=seed)
    search, lns, done = env.unwrapped.search, PaperSelector(), False
    lns.start(search)
    wanted, types = fleetlns.solve(search.problem, "greedy", iterations=20).fleet, search.problem.robot_types
    while not done:
        names = [types[tour.robot_type].name for tour in search.tours]
        surplus = [robot for robot, name in enumerate(names) if name in Counter(names) - Counter(wanted)]
        by_greedy = surplus and search.rng.random() < 0.2
        move = Move(Mode.ROBOTS, (int(search.rng.choice(surplus)),)) if by_greedy else lns.propose(search)
        graph, value = to_graph(observation), search.value
        observation, _, done, _, _ = env.step(move)
        if search.value > value:  # A move that names no robots takes tasks from all of them.
            graph.mode = torch.tensor([int(move.mode)])
            graph.named = torch.tensor([float(robot in move.robots or not move.robots) for robot in range(len(names))])
            yield graph


def minibatches(graphs: list[Data], size: int, epochs: int) -> Iterator[Any]:
    """Yield the graphs in random batches, so many times over."""
    for _ in range(epochs if graphs else 0):
        for indices in torch.randperm(len(graphs)).split(size):
            yield Batch.from_data_list([graphs[index] for index in indices])


def descend(agent: Agent, optimiser: torch.optim.Optimizer, loss: Tensor) -> None:
    """Take one step down a loss."""
    optimiser.zero_grad()
    loss.backward()
    nn.utils.clip_grad_norm_(agent.parameters(), 0.5)
    optimiser.step()


def compare(agent: Agent, env: Any, args: Args) -> dict[str, float]:
    """Return the agent's lead over `lns` on test problems, in percent of the value. `p_removal` is chosen on others."""

    def values(split: str, method: Any, **parameters: float) -> np.ndarray:
        problems = (generate(args.family, args.tasks, index, split) for index in range(args.problems))
        plans = (fleetlns.solve(one, method, iterations=args.iterations, parameters=parameters) for one in problems)
        return np.array([plan.value for plan in plans])

    best = max(np.linspace(0, 1, 11).tolist(), key=lambda bias: values("validation", "lns", p_removal=bias).mean())
    ours = values("test", AgentSelector(lambda seen: act(agent, [to_graph(seen)])[0], env))
    theirs = values("test", "lns", p_removal=best)
    leads = 100 * (ours - theirs) / np.maximum(ours, theirs)
    margin = 1.96 * leads.std(ddof=1) / np.sqrt(len(leads))
    return {"p_removal": best, "lead": leads.mean(), "low": leads.mean() - margin, "high": leads.mean() + margin}


def main(args: Args) -> dict[str, float]:
    """Train an agent, and return its comparison with the fixed bias."""
    private = wandb.Settings(x_disable_stats=True, x_disable_meta=True, x_disable_machine_info=True)
    mode: Any = os.environ.get("WANDB_MODE", "offline")
    run = wandb.init(project="fleetlns", config=asdict(args), mode=mode, settings=private)
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)  # With more, a seed does not repeat.
    options: dict[str, Any] = {"problem": args.family, "tasks": args.tasks, "iterations": args.iterations}
    envs = [gymnasium.make("fleetlns/PaperLNS-v1", reward="objective", **options) for _ in range(args.envs)]
    sample = to_graph(envs[0].reset(seed=args.seed)[0])
    agent = Agent(sample.num_features, sample.statistics.shape[1])
    optimiser, seeds = torch.optim.Adam(agent.parameters(), args.learning_rate), np.random.default_rng(args.seed)

    # Imitation: make the demonstrated moves likely. Smoothed labels leave PPO room to explore.
    shown = [
        graph for seed in seeds.integers(2**60, size=args.demonstrations) for graph in demonstrate(envs[0], int(seed))
    ]
    for batch in minibatches(shown, 32, 5):
        descend(agent, optimiser, loss := -agent(batch, batch.mode, 0.05 + 0.7 * batch.named)[2].mean())
        run.log({"imitation/loss": loss.item()})

    for update in range(args.updates):
        # Rollout: one whole episode in each environment.
        observations = [env.reset(seed=int(seeds.integers(2**60)))[0] for env in envs]
        graphs, rewards = [], torch.zeros(args.iterations, args.envs)
        for step in range(args.iterations):
            graphs += [to_graph(observation) for observation in observations]
            for index, action in enumerate(act(agent, graphs[-args.envs :])):
                observations[index], reward, *_ = envs[index].step(action)
                rewards[step, index] = float(reward)

        # Generalised advantage estimation.
        values = torch.cat([*(graph.value for graph in graphs), torch.zeros(args.envs)]).view(-1, args.envs)
        advantages = torch.zeros_like(values)
        for step in reversed(range(args.iterations)):
            surprise = rewards[step] + args.gamma * values[step + 1] - values[step]
            advantages[step] = surprise + args.gamma * args.gae_lambda * advantages[step + 1]
        for graph, advantage in zip(graphs, advantages[:-1].reshape(-1, 1), strict=True):
            graph.advantage = advantage

        # The clipped objective.
        optimiser.param_groups[0]["lr"] = args.learning_rate * (1 - update / args.updates)
        for batch in minibatches(graphs, args.minibatch, args.epochs):
            _, _, log_probability, entropy, value = agent(batch, batch.mode, batch.named)
            ratio = (log_probability - batch.log_probability).exp()
            lead = (batch.advantage - advantages.mean()) / (advantages.std() + 1e-8)
            policy_loss = -torch.minimum(ratio * lead, ratio.clamp(1 - args.clip, 1 + args.clip) * lead).mean()
            critic_loss = nn.functional.smooth_l1_loss(value, batch.value + batch.advantage)
            descend(agent, optimiser, policy_loss + critic_loss - args.entropy_bonus * entropy.mean())
        logged = {"return": rewards.sum(0).mean(), "policy_loss": policy_loss, "critic_loss": critic_loss}
        logged |= {"entropy": entropy.mean(), "robots_mode": torch.cat([graph.mode for graph in graphs]).float().mean()}
        run.log({f"ppo/{name}": figure.item() for name, figure in logged.items()})
        print(f"update {update + 1}:", ", ".join(f"{name} {figure:.2f}" for name, figure in logged.items()), flush=True)

    result = compare(agent, envs[0], args)
    run.log({f"test/{name}": figure for name, figure in result.items()})
    run.finish()
    print("Ahead of lns with p_removal={p_removal:.1f} by {lead:+.2f}% ({low:+.2f}, {high:+.2f})".format(**result))
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for field in fields(Args):
        parser.add_argument(f"--{field.name.replace('_', '-')}", type=type(field.default), default=field.default)
    main(Args(**vars(parser.parse_args())))
