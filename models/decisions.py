"""A move is a chain of decisions, each a draw among scored options. They are logged for training."""

import math
from typing import NamedTuple

import numpy as np

from fleetlns.bundles import bundle
from fleetlns.jit import inlined, inner
from fleetlns.models.inference import Heads, score_option
from fleetlns.models.layout import CONTEXT_FEATURES, OPTION_FEATURES, WIDTH, Head
from fleetlns.search.moves import MAX_PURCHASES, Mode
from fleetlns.search.selectors.choices import write_features
from fleetlns.search.tours.linked import NONE
from fleetlns.search.tours.records import record_type
from fleetlns.search.tours.rng import roulette

MAX_OPTIONS = 33  # Of a decision. With more robots or types than this, a random sample is offered.
MAX_NAMED = 16
MAX_LOOKAHEAD = 8
MAX_DECISIONS = 2 + 2 * MAX_NAMED + MAX_PURCHASES * (2 * MAX_LOOKAHEAD + 1)

# `used` is false for the type and anchor of a tour that was tried, but not bought.
DECISION = record_type(head="i4", first="i4", options="i4", chosen="i4", log_probability="f4", used="?")
CURSOR = record_type(
    decisions="i8",
    first="i8",
    options="i8",
    progress="f8",
    iteration="i8",
    seen_iteration="i8",
    seen_value="f8",
    echoes=("f8", 2),  # How lately a fleet move changed the plan's value, and how lately polishing raised it.
    aim="i8",  # A type that this move's first purchase must be, or NONE.
    removal="i8",  # One of `layout.REMOVALS`. The fields from here on are those that dials can move.
    temperature="f8",
    heats=("f8", len(Head)),  # By head, a factor on that.
    lookahead="i8",
    beam="i8",  # For the tours that it tries.
    tours_share="f8",  # How many of the tours lose tasks, where the policy names those.
    choice="f8",  # A factor on how many tasks it then weighs for each that it names.
    echo_biases=("f8", 2),  # What each echo adds to the score of the mode TASKS.
    mode_biases=("f8", len(Mode)),  # Added to the mode head's scores,
    stop_biases=("f8", len(Head)),  # and by head to the score for stopping.
    tilts=("f4", (len(Head), OPTION_FEATURES)),  # What a unit of each feature adds to an option's score,
    tilted=("i8", len(Head)),  # for these heads.
)


@bundle
class Decider(NamedTuple):
    """The heads, the graph's latest embeddings, and the log of the move being made."""

    heads: Heads
    embeddings: np.ndarray
    cursor: np.ndarray  # One CURSOR record. The open decision's options are rows `first` to `options`.
    decisions: np.ndarray  # DECISION
    features: np.ndarray  # [option, feature]
    nodes: np.ndarray  # [option, 2]
    meanings: np.ndarray  # [option]: the mode, robot, type or task that it stands for
    context: np.ndarray  # The first features of every option.
    hidden: np.ndarray
    odds: np.ndarray
    tried: np.ndarray  # [attempt, (type, anchor, first decision)]
    tried_features: np.ndarray


def new_decider(heads: Heads) -> Decider:
    """Return a decider with room for any move, and no embeddings yet."""
    rows, cursor = MAX_DECISIONS * MAX_OPTIONS, np.zeros(1, CURSOR)
    cursor["aim"], cursor["heats"], cursor["choice"] = NONE, 1.0, 1.0
    return Decider(
        heads,
        np.zeros((0, WIDTH), np.float32),
        cursor,
        np.zeros(MAX_DECISIONS, DECISION),
        np.zeros((rows, OPTION_FEATURES), np.float32),
        np.zeros((rows, 2), np.int64),
        np.zeros(rows, np.int64),
        np.zeros(CONTEXT_FEATURES, np.float32),
        np.zeros((2, WIDTH), np.float32),
        np.zeros(MAX_OPTIONS),
        np.zeros((MAX_LOOKAHEAD, 3), np.int64),
        np.zeros((MAX_LOOKAHEAD, OPTION_FEATURES - CONTEXT_FEATURES), np.float32),
    )


@inlined
def offer(decider: Decider, meaning: int, node: int, other_node: int, values: tuple[float, ...]) -> None:
    """Add an option to the open decision."""
    row = decider.cursor[0].options
    decider.cursor[0].options += 1
    decider.meanings[row], decider.nodes[row, 0], decider.nodes[row, 1] = meaning, node, other_node
    features = decider.features[row]
    for index in range(OPTION_FEATURES):
        features[index] = decider.context[index] if index < CONTEXT_FEATURES else 0.0
    write_features(features, CONTEXT_FEATURES, values)


@inner
def decide(decider: Decider, rng: np.ndarray, head: int, forced: bool, wanted: int) -> int:
    """Close the open decision, and return the meaning of the option drawn; NONE if there was no option.

    If `forced`, the option that means `wanted` is taken where there is one: that is how a demonstration is replayed.
    """
    cursor, odds = decider.cursor[0], decider.odds
    first, count = cursor.first, cursor.options - cursor.first
    if count <= 1:
        cursor.options = first
        return int(decider.meanings[first]) if count else NONE
    top, total = -math.inf, 0.0
    temperature = 1.0 if head == Head.MODE.value else cursor.temperature * cursor.heats[head]
    for index in range(count):
        one, other = (
            decider.embeddings[decider.nodes[first + index, 0]],
            decider.embeddings[decider.nodes[first + index, 1]],
        )
        odds[index] = score_option(decider.heads, head, decider.features[first + index], one, other, decider.hidden)
        if head == Head.MODE.value:
            odds[index] += cursor.mode_biases[decider.meanings[first + index]]
            if decider.meanings[first + index] == Mode.TASKS.value:
                odds[index] += cursor.echoes[0] * cursor.echo_biases[0] + cursor.echoes[1] * cursor.echo_biases[1]
        elif decider.meanings[first + index] == NONE:
            odds[index] += cursor.stop_biases[head]
        for column in range(CONTEXT_FEATURES, OPTION_FEATURES if cursor.tilted[head] else 0):
            odds[index] += cursor.tilts[head, column] * decider.features[first + index, column]
        top = max(top, odds[index])
    for index in range(count):
        odds[index] = math.exp((odds[index] - top) / temperature)
        total += odds[index]
    chosen = max(0, roulette(rng, odds, count))
    for index in range(count):
        if forced and decider.meanings[first + index] == wanted:
            chosen = index
    made = decider.decisions[cursor.decisions]
    made.head, made.first, made.options, made.chosen, made.used = head, first, count, chosen, True
    made.log_probability = math.log(odds[chosen] / total + 1e-30)
    cursor.decisions += 1
    cursor.first = cursor.options
    return int(decider.meanings[first + chosen])
