"""Learning prices from absences: which tasks a search for a cheaper fleet keeps leaving out.

Such a search raises a task's worth whenever a round leaves it unserved. The price network is fitted to the worths that
searches reach from its own prices. A task that is priced too low goes missing more often and so grows dearer, until all
are missed about alike. Every task of every problem is a label, so a few hundred searches suffice.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fleetlns.models.compat.prices import PRICE_FEATURES, describe_tasks, price_weights
from fleetlns.models.features import WIDTH
from fleetlns.search.tours.site import COVER
from fleetlns.train.curriculum import without_budget
from fleetlns.train.rollouts import Job, play

EPOCHS, PROBLEMS_IN_A_BATCH, LEARNING_RATE, WEIGHT_DECAY = 12, 4, 0.004, 0.1
FIRST_RULE_WEIGHT = 0.6
# A task that is priced well seldom goes missing, so worths alone would lead back to prices that are too even.
OWN_PRICE_SHARE = 0.2


class Worths(NamedTuple):
    """One problem's servable tasks."""

    features: np.ndarray
    shares: np.ndarray  # Of their whole worth, over the search. Its later part counts for more.


def collect_worths(job: Job, moves: int = 120) -> Worths | None:
    """Search a job's problem without its budget. Return None if the stock of robots cannot serve everything."""
    problem, policy = without_budget(job.problem), job.selector()
    env = job.start(policy, problem, "objective", iterations=moves + len(problem.tasks) // 2)
    search, total = env.search, np.zeros(len(env.search.site.servable))
    for _ in play(env, policy):
        if search.site.scales["goal"][0] == COVER:
            total += search.progress * search.work.worth[search.site.servable]
    total *= search.site.tasks["value"][search.site.servable] ** OWN_PRICE_SHARE
    return Worths(describe_tasks(search.site), (total / total.sum()).astype(np.float32)) if total.any() else None


def fit_prices(
    weights: Mapping[str, np.ndarray], problems: Sequence[Worths], rng: np.random.Generator, rate: float
) -> tuple[dict[str, np.ndarray], float]:
    """Fit the price network among some weights, or a new one. Return its weights, and its last epoch's loss in nats."""
    import torch  # Not before, since the workers that import this module only search.
    from torch import nn

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(int(rng.integers(2**60)))
        layers = nn.Linear(PRICE_FEATURES, WIDTH), nn.ReLU(), nn.Linear(WIDTH, WIDTH), nn.ReLU()
        correction = nn.Sequential(*layers, nn.Linear(WIDTH, 1, bias=False))
    correction.rule = rule = nn.Parameter(torch.tensor([FIRST_RULE_WEIGHT]))
    network = nn.ModuleDict({"prices": correction})
    network.load_state_dict({name: torch.tensor(array) for name, array in price_weights(weights).items()}, strict=False)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY)
    for epoch in range(EPOCHS):
        optimiser.param_groups[0]["lr"], total = rate * LEARNING_RATE * (1 - epoch / EPOCHS), 0.0
        for batch in np.array_split(rng.permutation(len(problems)), math.ceil(len(problems) / PROBLEMS_IN_A_BATCH)):
            optimiser.zero_grad()
            for index in batch:
                features, shares = map(torch.tensor, problems[index])
                prices = correction(features)[:, 0] + rule * features[:, 0]
                loss = nn.functional.kl_div(prices.log_softmax(0), shares, reduction="sum")
                loss.backward()
                total += loss.item()
            optimiser.step()
    return {name: tensor.numpy().copy() for name, tensor in network.state_dict().items()}, total / len(problems)
