"""Keeping a busy map readable: a lane for each robot on shared ways, and labels that cover nothing."""

import math
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

LANE, _ALL_LANES = 3.2, 18.0  # The most that one lane and all of them take, on the canvas.
TEXT_HEIGHT, _LETTER = 11.0, 6.2
_SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1), (0, -1), (0, 1), (1, 0), (-1, 0))
_GAPS = (4.0, 14.0, 28.0, 48.0)


class Label(NamedTuple):
    """A text about the point `at`, centred `offset` away from it."""

    text: str
    at: np.ndarray
    offset: np.ndarray = np.zeros(2)
    is_home: bool = False
    radius: float = 0.0  # Of the mark at its point, if that is a large one.

    @property
    def half_size(self) -> np.ndarray:
        letters = sum(2 if ord(letter) > 0x2E80 else 1 for letter in self.text)  # East Asian ones are twice as wide.
        return np.array([_LETTER * letters + 4, TEXT_HEIGHT + 2]) / 2

    @property
    def pointer(self) -> np.ndarray | None:
        """Where a line from the point meets the text, as an offset, if the two are far enough apart to need one."""
        nearest = np.clip(0, self.offset - self.half_size, self.offset + self.half_size)
        return nearest if np.hypot(*nearest) > 1.5 * max(_GAPS[0], self.radius + 1) else None


def lanes(ways: Sequence[Sequence[np.ndarray]]) -> tuple[np.ndarray, float]:
    """Return by how much to move each robot's lines so that none hides another's, and the width of a lane or 0.

    Robots that share a stretch get different lanes. All move in one direction, which few stretches run along.
    """
    users: dict[bytes, set[int]] = {}
    for robot, lines in enumerate(ways):
        for line in lines:
            for ends in np.sort(np.column_stack([line[:-1], line[1:]]).round(1).view(complex), axis=1):
                if ends[0] != ends[1]:
                    users.setdefault(ends.tobytes(), set()).add(robot)
    shared = {stretch: robots for stretch, robots in users.items() if len(robots) > 1}
    if not shared:
        return np.zeros((len(ways), 2)), 0.0
    lane_of: list[int] = []
    for robot in range(len(ways)):
        taken = {lane_of[other] for robots in shared.values() if robot in robots for other in robots if other < robot}
        lane_of.append(next(lane for lane in count() if lane not in taken))
    steps = np.diff(np.frombuffer(b"".join(shared), complex).reshape(-1, 2))[:, 0]
    directions = np.exp(1j * np.linspace(0, math.pi, 36, endpoint=False))
    across = np.abs((directions[:, None] * steps.conj()).imag) / np.abs(steps)
    best, width = (np.sqrt(across) @ np.abs(steps)).argmax(), min(LANE, _ALL_LANES / (max(lane_of) + 1))
    shifts = (np.array(lane_of) - max(lane_of) / 2) * width * math.sqrt(2) * directions[best]
    return np.column_stack([shifts.real, shifts.imag]), width


def placed(
    labels: Iterable[Label], marks: np.ndarray, corners: np.ndarray, size: np.ndarray, clearance: float
) -> list[Label]:
    """Put each label in turn where it covers no other and fewest marks. One that finds no room is left out.

    A label stays in its panel. Panels have one `size`, and their top left `corners` are given.
    """
    done: list[Label] = []
    for label in labels:
        half = label.half_size
        least = max(clearance, label.radius - _GAPS[0] + 1)
        offsets = np.array([np.multiply(side, half + gap + least) for gap in _GAPS for side in _SIDES])
        centres, corner = label.at + offsets, corners[np.abs(label.at - corners - size / 2).sum(axis=1).argmin()]
        faults = 1000.0 * ((centres < corner + half) | (centres > corner + size - half)).any(axis=1)
        for other in done:
            faults += 1000.0 * (np.abs(centres - other.at - other.offset) < half + other.half_size).all(axis=1)
        covered = (np.abs(centres[:, None] - marks) < half + 3 + clearance).all(axis=2).sum(axis=1)
        faults += 2 * covered.clip(max=100) + np.arange(len(offsets)) / len(_SIDES)
        if faults.min() < 1000 or label.is_home:
            done.append(label._replace(offset=offsets[faults.argmin()]))
    return done
