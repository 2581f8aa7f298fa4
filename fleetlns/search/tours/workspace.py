"""Scratch arrays for one search. Its record of what a round changed serves as the undo log."""

from typing import NamedTuple

import numpy as np

from fleetlns._numba.jit import bundle, inlined
from fleetlns.search.tours.linked import Tours, detach
from fleetlns.search.tours.records import record_type
from fleetlns.search.tours.rng import new_rng
from fleetlns.search.tours.site import Site
from fleetlns.search.tours.stops import copy_extra

CANDIDATE = record_type(task="u4", after="i4", before="u4", cuts="i8", cost="f8", offset="f8", weight="f8")
WINDOW = record_type(type="u4", first="u4", last="u4")
SUCCESSORS, SEEN_WORDS, MOST_LABELS = 14, 8, 20_000
LABEL = record_type(  # A path of the beam search.
    task="u4",  # Its last.
    parent="i4",
    passed="u1",  # Whether the task that it must pass is behind it.
    clock="f8",
    load="f8",
    value="f8",
    seen=("i8", SEEN_WORDS),  # Its tasks' bits. Two tasks may share a bit, which only bars a few paths.
)
PLACE = record_type(  # What the beam search knows of a task. Pairs are indexed by a label's `passed`.
    bit="i4",  # NONE if the task does not fit into the tour.
    count="i4",  # Of its successors; NONE until they are listed.
    label=("i4", 2),
    leave=("f8", 2),  # The latest time to go on from it.
    way=("f8", 2),  # The least time from it to the tour's end.
    successors=("u4", SUCCESSORS),
    legs=("f8", SUCCESSORS),
)
MOVED_TASKS = 1024
FEW_LABELS = 5  # At a stop.
CHARGE_LABEL = record_type(  # A way to a stop, for `recharge`.
    **dict.fromkeys(("full", "busy", "clock", "latest_start", "load", "standing"), "f8"),  # Its sortie.
    **dict.fromkeys(("ready", "filled", "drain"), "f8"),  # The time, `full` and the charge used, if that ended here.
    cost="f8",
    code="i4",
    parent="i4",
    trips="i4",
)
OLD_PINS = record_type(task="i8", opens="f8", closes="f8", done_by="f8")
COUNTS = record_type(
    **dict.fromkeys(
        ("stamp", "pool", "windows", "touched", "gaps", "focus", "rounds", "may_skip", "pins", "moved", "cost_moves"),
        "i8",
    ),
    **dict.fromkeys(("fineness", "cut", "spare_time", "least_price"), "f8"),
)


@bundle
class Workspace(NamedTuple):
    """Each list's length is in `counts`. An item is on a list when its mark equals the current stamp."""

    rng: np.ndarray
    counts: np.ndarray  # One COUNTS record.
    pool: np.ndarray  # Tasks that the round removed or may insert.
    windows: np.ndarray  # WINDOW: stretches of tours where it may insert them.
    touched: np.ndarray  # Robots whose tours it changed.
    gaps: np.ndarray  # Stops beside which it changed them.
    focus: np.ndarray  # Tasks on which the move's rounds are centred.
    marks: np.ndarray  # [IN_POOL, IN_WINDOW, TOUCHED or FETCHED; task, stop or robot]
    candidates: np.ndarray  # CANDIDATE: a pooled task and its cheapest known insertion
    keys: np.ndarray  # By candidate, lowest first; elsewhere any weights.
    scratch: np.ndarray  # Indices that no call outlives.
    labels: np.ndarray  # LABEL
    places: np.ndarray  # PLACE, by task
    worth: np.ndarray  # By task: its value, or while a cheaper fleet is sought, how hard it has been to serve.
    arrivals: np.ndarray  # By stop, for `trim`.
    tries: np.ndarray  # By the hash of a fleet: how often the search for the least cost has tried it.
    charge_labels: np.ndarray  # CHARGE_LABEL
    old_pins: np.ndarray  # OLD_PINS: the undo log of `repin`.
    moved: np.ndarray  # A ring of the tasks that kept rounds have lately moved.
    setbacks: np.ndarray  # [task, (removals, sales)]: see `envs.nodes.Setbacks`.


IN_POOL, IN_WINDOW, TOUCHED, FETCHED = range(4)


def new_workspace(site: Site, *seed: int) -> Workspace:
    """Return scratch arrays large enough for any plan of the site."""
    size = max(len(site.tasks), len(site.types), 64)
    pool, touched, gaps, scratch = np.zeros((4, size), np.uint32)
    focus, marks, keys = np.zeros(2 * size + 64, np.uint32), np.zeros((4, size), np.int64), np.zeros(2 * size)
    counts, windows, candidates = np.zeros(1, COUNTS), np.zeros(size, WINDOW), np.zeros(size, CANDIDATE)
    counts["least_price"] = np.inf
    lists = pool, windows, touched, gaps, focus, marks, candidates, keys, scratch
    labels, places, tries = np.empty(MOST_LABELS + size, LABEL), np.zeros(size, PLACE), np.zeros(1021, np.int64)
    for_chargers = np.empty(FEW_LABELS * (size + 400) * (len(site.hops) > 0), CHARGE_LABEL)
    worth, for_links = site.tasks["value"].copy(), np.zeros(len(site.links) + len(site.linking), OLD_PINS)
    others = worth, np.zeros(size), tries, for_chargers, for_links, np.zeros(MOVED_TASKS, np.uint32)
    return Workspace(new_rng(*seed), counts, *lists, labels, places, *others, np.zeros((size, 2)))


@inlined
def begin(work: Workspace) -> None:
    """Empty the lists of a round."""
    counts = work.counts[0]
    counts.stamp += 1
    counts.pool = counts.windows = counts.touched = counts.gaps = 0


@inlined
def mark(work: Workspace, kind: int, item: int) -> None:
    """Note that an item is on one of the round's lists."""
    work.marks[kind, item] = work.counts[0].stamp


@inlined
def is_marked(work: Workspace, kind: int, item: int) -> bool:
    """Return whether an item is on one of the round's lists."""
    return work.marks[kind, item] == work.counts[0].stamp


@inlined
def add_to_pool(work: Workspace, task: int, wanted: bool) -> None:
    """Offer a task for insertion, if `wanted`. There is no branch, as the processor could not predict it."""
    counts, old = work.counts[0], work.marks[IN_POOL, task]
    work.pool[counts.pool] = task
    work.marks[IN_POOL, task] = max(old, counts.stamp * wanted)
    counts.pool += wanted & (old != counts.stamp)


@inlined
def add_window(tours: Tours, work: Workspace, first: int, last: int) -> None:
    """Allow insertions between two stops of a tour."""
    window = work.windows[work.counts[0].windows]
    window.type, window.first, window.last = tours.robots[tours.stops[first].robot].type, first, last
    work.counts[0].windows += 1


@inlined
def touch(work: Workspace, robot: int) -> None:
    """Note that a robot's tour changed."""
    if not is_marked(work, TOUCHED, robot):
        mark(work, TOUCHED, robot)
        work.touched[work.counts[0].touched] = robot
        work.counts[0].touched += 1


@inlined
def add_gap(work: Workspace, stop: int) -> None:
    """Note a place in a tour around which tasks should be reinserted."""
    work.gaps[work.counts[0].gaps] = stop
    work.counts[0].gaps += 1


@inlined
def evict(site: Site, tours: Tours, work: Workspace, task: int) -> None:
    """Move a task from its tour to the pool."""
    detach(site, tours, task)
    add_to_pool(work, task, True)


@inlined
def copy_changes(work: Workspace, source: Tours, target: Tours) -> None:
    """Copy what the round changed: to the undo copy to keep the round, from it to undo the round."""
    counts, has_spans, has_extras = work.counts[0], len(source.spans) > 0, len(source.extras) > 0
    for index in range(counts.pool):
        task = work.pool[index]
        target.stops[task].robot = source.stops[task].robot
    for index in range(counts.touched):
        robot = work.touched[index]
        if robot >= source.totals[0].robots:  # A round in search of the least cost may buy and sell.
            continue
        driver = source.robots[robot]
        target.robots[robot] = driver
        stop = driver.head
        while True:
            target.stops[stop] = source.stops[stop]
            if has_spans:
                target.spans[stop] = source.spans[stop]
                if has_extras:
                    copy_extra(source, target, stop)
            if stop == driver.tail:
                break
            stop = source.stops[stop].next
    target.totals[0] = source.totals[0]
