"""Every number that steers a search. Temperatures are in mean task values, times in strides (see `site`)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from fleetlns.errors import InputError, did_you_mean


@dataclass(frozen=True)
class FastParameters:
    """The fast search's engine, which every selector shares."""

    rounds: int = 60
    hot: float = 0.8
    cold: float = 0.1
    time_weight: float = 0.03
    strings: float = 2.5
    longest_string: float = 11.0
    same_tour_share: float = 0.6
    far_share: float = 0.5
    longest_far_string: float = 3.0
    window: int = 5
    centre_reach: int = 4
    pool_reach: int = 12
    random_order_share: float = 0.8
    noise: float = 1.3
    offset: float = 1.5
    overfill_share: float = 0.2
    overfill: float = 7.0
    reconnect_share: float = 0.08
    reconnect_reach: int = 12
    reconnect_tries: int = 20
    reconnect_tolerance: float = 0.3
    segment_share: float = 0.4
    longest_segment: int = 30
    scatter_share: float = 0.25
    scatter_tours: float = 3.0
    scatter_tasks: float = 6.0
    wide_share: float = 0.3
    wide_pool: int = 15
    wide_reach: int = 4
    first_fit_share: float = 0.7
    recall_steps: int = 100
    recall_likeness: float = 0.9
    recall_noise: float = 0.3
    recall_margin: float = 0.3
    recall_heat: float = 1.0
    fleet_hot: float = 0.8
    fleet_cold: float = 0.1
    fleet_cooling: float = 0.4
    fleet_time_weight: float = 0.03
    cost_weight: float = 0.1
    margin: float = 0.8
    margin_power: float = 0.6
    margin_decay: float = 0.45
    first_stage: float = 0.45
    stages: int = 6


@dataclass(frozen=True)
class TunedParameters:
    """The rules of the `tuned` selector."""

    early_fleet_share: float = 0.8
    late_fleet_share: float = 0.4
    recall_share: float = 0.2
    whim_share: float = 0.2
    refit_share: float = 0.5
    another_share: float = 0.62
    weak_bias: float = 3.5
    related_bias: float = 1.0
    lookahead: int = 4
    anchor_draws: int = 3
    type_bias: float = 3.5
    waste_weight: float = 0.7
    lookahead_noise: float = 0.4


@dataclass(frozen=True)
class BanditParameters:
    """The adaptive roulette of Ropke and Pisinger. A new best plan scores 1."""

    better_score: float = 0.4
    accepted_score: float = 0.1
    reaction: float = 0.2
    segment: int = 50
    least_weight: float = 0.02


@dataclass(frozen=True)
class PaperParameters:
    """The paper's loop. It gives no annealing schedule: ours cools geometrically from `hot` to `cold`."""

    p_removal: float = 1 / 3  # How often robots are removed, rather than tasks.
    max_robot_share: float = 0.25
    max_task_share: float = 0.5
    p_discount: float = 0.1
    noise: float = 0.1
    hot: float = 1.0
    cold: float = 0.1


def split_parameters(given: Mapping[str, float] | None, *classes: type | None) -> list[Any]:
    """Return an instance of each dataclass, with the given numbers in place of its defaults."""
    owners = {field.name: (cls, field.type) for cls in classes if cls is not None for field in fields(cls)}
    chosen: dict[type | None, dict[str, float]] = {cls: {} for cls in classes}
    for name, number in (given or {}).items():
        if name not in owners:
            raise InputError(f'unknown parameter "{name}" for this method. {did_you_mean(name, owners)}')
        cls, kind = owners[name]
        least = 1 if kind is int else 1e-9 if name.endswith(("hot", "cold", "least_weight")) else 0
        most = 1 if name.endswith(("share", "reaction")) or name.startswith("p_") else 10_000
        if not (isinstance(number, Real) and least <= number <= most and (kind is not int or number == int(number))):
            what = "a whole number" if kind is int else "a number"
            raise InputError(f"parameter {name} is {number!r}. Give {what} from {least} to {most}.")
        chosen[cls][name] = int(number) if kind is int else float(number)
    return [None if cls is None else cls(**chosen[cls]) for cls in classes]
