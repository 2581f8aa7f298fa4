"""Which edges of a graph a robot type may use, by its `avoid`, its `radius` and its `graph`."""

import functools
import re
from collections.abc import Mapping, Sequence

import numpy as np

from fleetlns.core.problem import RobotType
from fleetlns.errors import did_you_mean, nearest, shown, warn

_PRINTED_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,\[\]]+)""")
_METRES = re.compile(r"(\d+(?:[.,]\d+)?) ?m?")
_SYNONYMS = {"yes": "true", "no": "false"}

Attributes = Mapping[str, object]


def usable_edges(edges: Sequence[Attributes], robot_type: RobotType, tell: bool = False) -> np.ndarray:
    """Return a mask of the edges. With `tell`, warn of entries of `avoid` that look misspelt."""
    usable = np.ones(len(edges), dtype=bool)
    for attribute, values in robot_type.avoid.items():
        avoided = {_plain(str(value)) for value in ([values] if isinstance(values, str) else values)}
        found = [words(edge.get(attribute)) for edge in edges]
        usable &= [avoided.isdisjoint(edge_words) for edge_words in found]
        if tell:
            _warn_of_misspelling(edges, robot_type, attribute, avoided, set().union(*found))
    if robot_type.radius > 0:
        usable &= [_width(edge) >= 2 * robot_type.radius for edge in edges]
    if robot_type.graph is not None:
        usable &= [edge.get("graph_idx", robot_type.graph) == robot_type.graph for edge in edges]
    return usable


def words(value: object) -> frozenset[str]:
    """Return the values that an attribute holds: one, a list, a printed list, or OpenStreetMap's a;b."""
    return frozenset() if value is None else _words_in(str(value))


@functools.lru_cache(maxsize=4096)
def _words_in(text: str) -> frozenset[str]:
    items = ["".join(groups) for groups in _PRINTED_ITEM.findall(text)] if text.startswith("[") else [text]
    return frozenset(_plain(word) for item in items for word in (item, *item.split(";")))


def _plain(word: str) -> str:
    word = word.strip().casefold()
    return _SYNONYMS.get(word, word).removesuffix(".0")


def _width(edge: Attributes) -> float:
    matches = filter(None, map(_METRES.fullmatch, words(edge.get("width"))))
    return min((float(match[1].replace(",", ".")) for match in matches), default=np.inf)


def _warn_of_misspelling(
    edges: Sequence[Attributes], robot_type: RobotType, attribute: str, avoided: set[str], found: set[str]
) -> None:
    place = f"robot type {shown(robot_type.name)}, avoid"
    if not found:
        known = sorted({key for edge in edges for key in edge} - {attribute})
        warn(f"{place}: no edge of the map has {shown(attribute)}. {did_you_mean(attribute, known)}")
    for value in sorted(avoided - found):
        if match := nearest(value, sorted(found - avoided), likeness=0.8):
            warn(f"{place}: no edge of the map has {shown(attribute)} {shown(value)}. Did you mean {shown(match)}?")
