"""For each key of a table, the headings that name it, best first."""

from collections.abc import Iterable

Vocabulary = dict[str, list[str]]

SERVICE_BY = "service by "  # Followed by a robot type's name, the key of that type's service times.
DAY_HEADINGS: Vocabulary = {"day": ["day", "date", "shift date", "work date", "weekday", "day of week"]}
_AXES = {"x": "x", "y": "y", "lon": "lon, longitude, lng, long", "lat": "lat, latitude", "level": "level, floor"}


def _vocabulary(**headings: str) -> Vocabulary:
    return {key: names.split(", ") for key, names in headings.items()}


def joined(*vocabularies: Vocabulary) -> Vocabulary:
    """Return all the headings of several vocabularies, those of the first being best."""
    whole: Vocabulary = {}
    for vocabulary in vocabularies:
        for key, names in vocabulary.items():
            whole[key] = [*whole.get(key, []), *names]
    return whole


def _position(prefix: str, words: str) -> Vocabulary:
    """Return headings such as "to", "to place", "to x" and "x to", for each word that can stand for "to"."""
    starts = words.split(", ")
    named = [f"{word} {noun}" for noun in ("", "at", "place", "location", "station") for word in starts]
    return {f"{prefix}at": named} | {
        f"{prefix}{key}": [
            heading for word in starts for axis in names.split(", ") for heading in (f"{word} {axis}", f"{axis} {word}")
        ]
        for key, names in _AXES.items()
    }


def _window(key: str, sides: str) -> Vocabulary:
    """Return headings such as "time window start" and "pickup window end"."""
    words = ("time window", "window", "tw", "pickup window", "pickup time window", "slot", "time slot")
    return {key: [f"{word} {side}{time}" for word in words for side in sides.split(", ") for time in ("", " time")]}


def service_headings(robot_types: Iterable[str]) -> Vocabulary:
    """Return the headings of each robot type's own service times."""
    forms = ("{service} {name}", "{service} ({name})", "{service} [{name}]", "{service} by {name}", "{name} {service}")
    return {
        SERVICE_BY + name: [form.format(service=word, name=name) for word in TASK_HEADINGS["service"] for form in forms]
        for name in (*robot_types, "default")
    }


TASK_HEADINGS = _vocabulary(
    id="id, task id, task, task name, name, label, objectid, fid",
    x="x, pos x, position x, x coord, x coordinate, point x, easting",
    y="y, pos y, position y, y coord, y coordinate, point y, northing",
    lon="lon, longitude, lng, long",
    lat="lat, latitude",
    location="location, position, coordinates, coords, lat lon, lat long, lat lng, geometry, geom, the geom, wkt",
    requires="requires, require, required, requirements, required capabilities, capabilities, capability, needs",
    deadline="deadline, due, due time, latest start",
    release="release, release time, ready time, earliest start",
    service="service, service time, service duration, duration",
    value="value, score, reward, prize",
)
ROBOT_TYPE_HEADINGS = _vocabulary(
    name="name, robot type, type, robot, model, id",
    cost="cost, price, unit cost, unit price",
    capabilities="capabilities, capability, sensors",
    speed="speed, max speed",
    battery="battery, battery life, battery time, endurance, runtime",
    min_count="min count, minimum count, min",
    max_count="max count, maximum count, max",
    aerial="aerial, flies, flying",
    radius="radius, clearance",
    avoid="avoid",
)

# Format 1 ignored these columns, so they count only in a problem of format 2.
NEW_TASK_HEADINGS = joined(
    _vocabulary(
        load="load, weight, mass, demand, payload, load weight",
        deliver_by="deliver by, delivery deadline, delivery due, latest delivery, drop off by, drop off deadline",
        release="ready, ready at, earliest, not before, window start, available from, earliest pickup",
        deadline="latest, due by, window end, pickup by, pickup deadline, latest pickup",
        at="at, place, waypoint, station",
        level="level, floor, storey",
    ),
    # As order systems and route planners export them.
    _vocabulary(
        id="order id, order no, order number, order #, order, job id, job no, job number, job, request id, mission id, "
        "transport id, stop id, ticket id, ticket, task no, task number, reference, ref",
        release="available at, earliest time, earliest arrival, earliest start time, start after, ready by",
        deadline="due at, due date, latest time, latest arrival, latest start time, not after, no later than",
        deliver_by="deliver before, delivery by, delivery due date, latest delivery time, latest drop off",
        service="time on site, stop duration, stop time, dwell time, handling time, task duration, job duration",
    ),
    _window("release", "start, from, open, begin"),
    _window("deadline", "end, to, close, until"),
    _position("", "from, pickup, origin"),
    _position("to_", "to, drop off, destination, dest, deliver to, delivery"),
)
NEW_ROBOT_TYPE_HEADINGS = joined(
    _vocabulary(
        capacity="capacity, payload, max payload, payload capacity, load capacity, max load",
        recharge="recharge, recharge time, charge time, charging time, time to charge",
        turnaround="turnaround, turnaround time, reload time, swap time",
        graph="graph, graph idx",
        cost="purchase price, list price, price each, capex",
    ),
    _position("depot_", "depot, home, dock, charger"),
    _position("end_", "end"),
)

# And these only in one of format 3. `rates.rate_heading` knows more for the costs of a robot.
COST_TASK_HEADINGS = _vocabulary(
    manual_cost="manual cost, cost by hand, porter cost, labour cost, labor cost, staff cost",
    unload="unload, unload time, unloading, unloading time",
)
LINK_HEADINGS = _vocabulary(
    after="after, after task, after tasks, after id, after ids, comes after, depends on, dependencies, predecessor, "
    "predecessors, prerequisite, prerequisites, preceded by, waits for",
    together="together, together with, simultaneous with, same time as, sync with",
)
CHARGER_HEADINGS = {key: TASK_HEADINGS[key] for key in ("x", "y", "lon", "lat", "location")} | _vocabulary(
    id="id, charger id, charger, charger name, pad id, pad, pad name, station id, name, station name, station, "
    "charging station, dock id, dock, label, objectid, fid",
    at="at, place, waypoint, vertex, node",
    level="level, floor, storey",
    types="types, robot types, robot type, for types, allowed types, compatible types, robots, compatible robots, "
    "for, type",
)
COST_ROBOT_TYPE_HEADINGS = _vocabulary(
    running_cost="running cost, running costs",
    upkeep="upkeep",
    reserve="reserve, battery reserve, min charge, minimum charge, min soc",
    idle_drain="idle drain, standby drain",
    max_trips="max trips, maximum trips",
)
