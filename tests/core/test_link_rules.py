"""What validation says of chargers and couplings."""

from dataclasses import replace

import numpy as np
import pytest

from fleetlns import Charger, InputError, Point, Problem, RobotType, Shift, Task, limits
from fleetlns.core.reach import can_serve
from fleetlns.core.validation import Places, validate

HERE, ROVER = Point(1, 0), RobotType("rover", 1, battery=10, recharge=5)


def site(*tasks, chargers=(), kinds=(ROVER,)):
    return Problem(9, Point(0, 0), kinds, tasks or (task("a"),), shift=Shift(0, 1e6), chargers=chargers, name="site")


def task(name, **keys):
    return Task(name, HERE, **keys)


def chain(count, **first):
    return [task("0", **first), *(task(str(n), after=[str(n - 1)], service=1) for n in range(1, count))]


def pads(count):
    return [Charger(str(n), HERE) for n in range(count)]


MANY = [str(n) for n in range(limits.PARTNERS + 1)]
FAULTS = [
    (site(chargers=[Charger("p", HERE)] * 2), 'chargers[1]: duplicate id "p", first used at chargers[0]'),
    (site(chargers=["p"]), "chargers[0]: the charger must be a Charger"),
    (site(chargers="p"), "chargers must be a tuple"),
    (site(chargers=[Charger(3, HERE)]), "chargers[0]: id must be a str"),
    (site(chargers=[Charger("p", None)]), "chargers[0]: missing position"),
    (site(chargers=[Charger("p", Point(float("nan"), 0))]), "chargers[0]: x NaN is not a number"),
    (site(chargers=[Charger("p", HERE, "rover")]), 'types "rover" must be a list of names'),
    (site(chargers=[Charger("p", HERE, ["rovr"])]), 'unknown robot type, "rovr". Did you mean "rover"?'),
    (replace(site(chargers=pads(2)), shift=None), "chargers (0, 1) need a shift"),
    (site(chargers=[None] * (limits.CHARGERS + 1)), "501 chargers is over the limit of 500"),
    (site(chargers=pads(500), kinds=[replace(ROVER, name=name) for name in MANY]), "25,250,000 pairs of chargers"),
    (
        site(chargers=pads(2), kinds=[replace(ROVER, travel_times=np.ones((2, 2)))]),
        "must be 4 x 4: the depot, then the 1 tasks in order, then the 2 chargers in order.",
    ),
    (site(task("wash"), task("b", after=["wsh"])), '("b"): after names an unknown task, "wsh". Did you mean "wash"?'),
    (site(task("a", together=["x"])), 'together names an unknown task, "x"'),
    (site(task("a", after=["a"])), '("a"): after names the task itself'),
    (site(task("a", together=["a"])), "together names the task itself"),
    (site(task("a"), task("b", after="a")), 'after "a" must be a list of names'),
    (site(task("a", together=None)), "together null must be a list of names"),
    (site(task("1"), task("b", after=[1])), "after must be a str, not int 1"),
    (site(task("a", after=[None] * (limits.LINKS + 1))), "100,001 ids in after and together is over the limit"),
    (site(*map(task, MANY), task("z", after=MANY)), '("z"): 101 tasks that it comes after is over the limit'),
    (site(task("z"), *(task(name, after=["z"]) for name in MANY)), '("z"): 101 tasks that come after it'),
    (site(task("0"), *(task(n, together=[str(int(n) - 1)]) for n in MANY[1:])), "101 tasks that start together"),
    (
        site(task("a", after=["c"]), task("b", after=["a"]), task("c", after=["b"]), task("d", after=["a"])),
        'circle, so none can start. "a" comes after "c", which comes after "b", which comes after "a". Remove',
    ),
    (site(task("a"), task("b", after=["a"], together=["a"])), '"b" comes after "a", which starts together with "b".'),
    (
        site(task("a", after=["d"]), task("b", together=["a"]), task("c", after=["b"]), task("d", together=["c"])),
        '"a" comes after "d", which starts together with "c", which comes after "b", which starts together with "a".',
    ),
]


@pytest.mark.parametrize(("problem", "message"), FAULTS, ids=[message[:40] for _, message in FAULTS])
def test_faults_are_named(problem, message):
    with pytest.raises(InputError) as error:
        validate(problem)
    assert message in str(error.value)


def test_a_charger_is_named_by_where_it_was_written():
    places = Places("site.yaml", ["type"], ["task"], ["pads.csv, row 2"])
    with pytest.raises(InputError, match=r"^pads.csv, row 2: missing position"):
        validate(site(chargers=[Charger("p", None)]), places)


def test_given_times_may_cover_chargers_without_positions():
    validate(site(chargers=[Charger("p", None)], kinds=[replace(ROVER, travel_times=np.ones((3, 3)))]))


def test_the_longest_chain_is_valid_and_its_circle_is_told_briefly():
    validate(site(*chain(limits.TASKS)))
    with pytest.raises(InputError, match=r'"0" comes after "19999".* 19,989 more links.*comes after "0"\.') as error:
        validate(site(*chain(limits.TASKS, after=["19999"])))
    assert len(str(error.value)) < 600


def test_a_chain_deeper_than_the_stack_runs_into_the_end_of_the_shift():
    problem = replace(site(*chain(1500)), shift=Shift(0, 1202))
    assert can_serve(problem)[0].tolist() == [True] * 1201 + [False] * 299
