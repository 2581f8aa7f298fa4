"""What a replay found."""

from dataclasses import asdict, dataclass
from typing import Any

from fleetlns.core.plan import Delays, Plan

REPLAY_VERSION = 1
PERCENTILES = (50, 90, 95, 99, 100)


@dataclass(frozen=True)
class RobotRecord:
    """One robot's mean day."""

    type: str
    on_time: float
    use: float  # Its time away, as a share of the shift. Without one, of the longest tour.
    queued: float  # Time in the queue for a charger.
    overtime: float  # Time at work after the shift's end.
    flat_trips: tuple[float, ...]  # By trip: the chance that it runs out of battery, at any point.


@dataclass(frozen=True)
class Replay:
    """Many runs of one plan."""

    plan: Plan
    delays: Delays
    runs: int
    seed: int
    on_time: float  # The share of the plan's tasks that start and arrive in time.
    interval: tuple[float, float]  # The 95% interval of that mean.
    bad_day: float  # That share on a day that one in twenty falls below.
    flat: float  # The mean number of trips a day that run out of battery.
    lateness: dict[int, float]  # Percentiles, among the tasks that are late. Empty if none is.
    robots: tuple[RobotRecord, ...]  # In the plan's order.
    late: dict[str, float]  # By task: the chance that it is late.
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return the replay in its file format, which leaves out the plan."""
        return {
            "version": REPLAY_VERSION,
            **{key: getattr(self, key) for key in ("runs", "seed", "on_time", "bad_day", "flat")},
            "interval": list(self.interval),
            "delays": asdict(self.delays),
            "lateness": {str(percentile): time for percentile, time in self.lateness.items()},
            "robots": [asdict(robot) | {"flat_trips": list(robot.flat_trips)} for robot in self.robots],
            "late": self.late,
        }
