"""Learned prices: a small network says how hard each task will be to fit into a cheap fleet.

It runs once in a search, and only if every task will be served. `train.compat.prices` trains it.
"""

from collections.abc import Mapping

import numpy as np

from fleetlns.models.features import WIDTH
from fleetlns.search.loops.prices import find_demands
from fleetlns.search.selectors.choices import FEATURE_LIMIT
from fleetlns.search.tours.site import Site

PRICE_FEATURES, EARLIER_PRICE_FEATURES = 27, 24  # New ones go last.
PERIODS = 32  # Into which the day is cut, to see when it is busiest.
CHOOSINESS = 6  # A type that costs 12% more for a task is taken to serve it half as often.
# By torch's names. The last layer has no bias, as only the ratios of prices count.
PRICE_SHAPES = {
    "prices.0.weight": (WIDTH, PRICE_FEATURES),
    "prices.0.bias": (WIDTH,),
    "prices.2.weight": (WIDTH, WIDTH),
    "prices.2.bias": (WIDTH,),
    "prices.4.weight": (1, WIDTH),
    "prices.rule": (1,),  # On the first feature, which is the rule's price. The layers correct that.
}


def price_weights(weights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return those of a checkpoint's weights that belong to the price network; none, if it has none.

    An earlier network gets zeros for what it lacks, and so gives the prices that it always gave.
    """
    found = {name: weights[name] for name in PRICE_SHAPES if name in weights}
    if np.shape(found.get("prices.0.weight", ())) == (WIDTH, EARLIER_PRICE_FEATURES):
        first = np.pad(found["prices.0.weight"], ((0, 0), (0, PRICE_FEATURES - EARLIER_PRICE_FEATURES)))
        return {"prices.rule": np.zeros(1, np.float32), **found, "prices.0.weight": first}
    return found


def by_network(site: Site, weights: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return the logarithm of each servable task's price. `einsum` keeps to one core, which `@` would not."""
    hidden = features = describe_tasks(site)
    for layer in ("prices.0", "prices.2"):
        hidden = np.maximum(np.einsum("ti,oi->to", hidden, weights[f"{layer}.weight"]) + weights[f"{layer}.bias"], 0)
    return (
        np.einsum("ti,i->t", hidden, weights["prices.4.weight"][0], dtype=float)
        + weights["prices.rule"] * features[:, 0]
    )


@np.errstate(all="ignore")
def describe_tasks(site: Site) -> np.ndarray:
    """Return a row of features for each servable task. Most are of the type that would serve it most cheaply."""
    demands = find_demands(site)
    types, able, *by_type, price, estimate = demands
    best, tasks = estimate.argmin(axis=0), np.arange(len(site.servable))
    out, back, gap, time, remoteness, _, hauling = (each[best, tasks] for each in by_type)
    kind = types[best, 0]
    visit, shift, stride = site.visits[kind["profile"], site.servable], kind["shift"], kind["stride"]
    earliest = np.maximum(out, visit["release"])
    window = (np.minimum(visit["deadline"], kind["closing"] - back - visit["service"]) - earliest).clip(0, 2 * shift)
    cheapest, *dearer = np.sort(estimate, axis=0)[:2]

    def least(by_type: np.ndarray) -> np.ndarray:
        return np.where(able, by_type, np.inf).min(axis=0)

    of_cost = (
        cheapest,
        least(price),
        least(price * types["stride"] / types["shift"]),
        least(price / demands.room),
        time,
    )
    columns = (
        *(np.log(each) - np.log(each).mean() for each in of_cost),
        np.log(np.minimum(dearer[0] / cheapest if dearer else 1.0, 4)),
        2 * least(demands.remoteness),
        2 * remoteness,
        2 * out / shift,
        np.log1p(gap / stride),
        visit["service"] / stride,
        hauling * shift / stride,
        np.log(window / shift + 0.02) / 2,
        np.log1p(window / stride) / 2,
        np.minimum(visit["deadline"] / shift, 2),
        visit["release"] / shift,
        2 * _crowding(earliest, earliest + window + visit["service"] + stride, time),
        2 * able.mean(axis=0),
        2 * kind["servable"] / len(tasks),
        2 * site.can_serve[site.types["servable"] > 0][best[:, None], site.neighbours[site.servable, :9]].mean(axis=1),
        np.log(shift / stride) / 2,
        kind["trips"],
        np.log(kind["max_count"] / len(site.neighbours)) / 3,
        np.log(len(tasks) / 200),
        *_support(able, estimate, cheapest),
    )
    features = np.nan_to_num(np.stack(np.broadcast_arrays(*columns), axis=1))
    return features.clip(-FEATURE_LIMIT, FEATURE_LIMIT).astype(np.float32)


def _support(able: np.ndarray, estimate: np.ndarray, cheapest: np.ndarray) -> np.ndarray:
    """Guess each type's share of the fleet. Return in logarithms how much of it can, would and cheaply can do a task.

    A task is dear if only a type that few other tasks need can serve it, however cheap that type is.
    """
    thrift = cheapest / estimate
    takers = thrift**CHOOSINESS
    takers /= takers.sum(axis=0)
    shares = np.einsum("kt,t->k", takers, cheapest / cheapest.sum())
    return np.log(np.einsum("k,fkt->ft", shares, np.stack([able, takers, thrift])))


def _crowding(begins: np.ndarray, ends: np.ndarray, work: np.ndarray) -> np.ndarray:
    """Return how busy each task's time window is, as a share of the busiest period, were all work spread evenly."""
    period, middles = ends.max() / PERIODS, np.arange(PERIODS) + 0.5
    inside = (middles >= begins[:, None] / period - 0.5) & (middles <= ends[:, None] / period + 0.5)
    shares = inside / inside.sum(axis=1, keepdims=True)
    demand = np.einsum("tp,t->p", shares, work)
    return np.einsum("tp,p->t", shares, demand / demand.max())
