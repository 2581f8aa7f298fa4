"""The entries of an Open-RMF building's file, and the chargers that it marks."""

from typing import Any

from fleetlns import limits
from fleetlns.core.problem import MapFile
from fleetlns.errors import InputError, shown, warn
from fleetlns.formats.documents.files import YAML_SUFFIXES
from fleetlns.formats.documents.yaml_values import parse_yaml
from fleetlns.formats.text import read_text
from fleetlns.formats.values.records import Record, as_typed

_LIST_THEM = "List the chargers, or name a table of them."


def marked_chargers(site_map: MapFile | None, place: str) -> list[Record]:
    """Return a charger's record for each vertex with `is_charger`. Its id is the vertex's name."""
    asked = f'{place}: chargers "map" takes the is_charger vertices of an Open-RMF building'
    if site_map is None:
        raise InputError(f"{asked}, but the problem has no map. {_LIST_THEM}")
    file, stated = site_map.file, str(site_map.options.get("format") or "").strip().lower()
    may_be_one = stated == "rmf" if stated else file.suffix.lower() in YAML_SUFFIXES
    document = Record(parse_yaml(read_text(file, limits.YAML_BYTES), file) if may_be_one else {}, str(file))
    if "levels" not in document:
        raise InputError(f"{asked}, but {file.name} is another kind of map. {_LIST_THEM}")
    levels_of: dict[str, dict[str, str]] = {}
    for level, record in members(document, "levels"):
        for name, tags in vertex_entries(record):
            if "is_charger" in tags and tags.flag("is_charger"):
                if name:
                    levels_of.setdefault(name, {}).setdefault(level, tags.place)
                else:
                    warn(f"{tags.place}: this charger has no name, so it was left out. Give the vertex a name.")
    if not levels_of:
        raise InputError(f"{asked}, but {file.name} has none with a name. {_LIST_THEM}")
    limits.require_within(sum(map(len, levels_of.values())), limits.CHARGERS, "chargers", file, _LIST_THEM)
    return [
        Record({"id": name if len(levels) == 1 else f"{name} ({level})", "at": name, "level": level}, written)
        for name, levels in levels_of.items()
        for level, written in levels.items()
    ]


def members(record: Record, key: str) -> list[tuple[str, Record]]:
    """Return the objects under a key, such as the levels, each with its name."""
    group = record.record(key)
    return [(as_typed(name), Record(member, f"{group.place}, {shown(name)}")) for name, member in group.values.items()]


def rows_under(record: Record, key: str, fewest: int) -> list[tuple[list[Any], str]]:
    """Return the lists under a key that may be left out, each with its place."""
    rows = [(row, f"{record.place}, {key}[{i}]") for i, row in enumerate(record.items(key) if key in record else ())]
    for row, place in rows:
        if not isinstance(row, list) or len(row) < fewest:
            raise InputError(f"{place}: expected a list of {fewest} or more, but found {shown(row)}.")
    return rows


def parameters_in(rest: list[Any], place: str) -> Record:
    """Return the parameters at the end of a row. Each is stored as [type code, value]."""
    stored = Record(rest[0] if rest and rest[0] else {}, place).values
    return Record({key: each[-1] if isinstance(each, list) and each else each for key, each in stored.items()}, place)


def vertex_entries(level: Record) -> list[tuple[str, Record]]:
    """Return each vertex's name, which may be empty, and its parameters."""
    entries = []
    for row, place in rows_under(level, "vertices", 2):
        tags = parameters_in(row[2:] if isinstance(row[-1], dict) and len(row) == 3 else row[4:], place)
        name = row[3] if len(row) > 3 else tags.values.get("name")
        entries.append(("" if name is None else as_typed(name), tags))
    return entries
