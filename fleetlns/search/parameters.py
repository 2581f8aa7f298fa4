"""Every number that steers a search. Temperatures are in mean task values, times in strides (see `site`)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from fleetlns.errors import InputError, did_you_mean


@dataclass(frozen=True)
class FastParameters:
    """The fast search's engine, which every selector shares."""

    rounds: int = 90
    hot: float = 1.13
    cold: float = 0.0692
    time_weight: float = 0.0147
    strings: float = 1.93
    longest_string: float = 9.72
    same_tour_share: float = 0.622
    far_share: float = 0.542
    longest_far_string: float = 3.2
    window: int = 7
    centre_reach: int = 8
    pool_reach: int = 15
    random_order_share: float = 0.697
    noise: float = 1.68
    offset: float = 2.69
    overfill_share: float = 0.238
    overfill: float = 9.31
    reconnect_share: float = 0.0917
    reconnect_reach: int = 14
    reconnect_tries: int = 15
    reconnect_tolerance: float = 0.388
    segment_share: float = 0.487
    longest_segment: int = 53
    scatter_share: float = 0.231
    scatter_tours: float = 5.27
    scatter_tasks: float = 2.99
    wide_share: float = 0.208
    wide_pool: int = 13
    wide_reach: int = 3
    first_fit_share: float = 0.558
    recall_steps: int = 58
    recall_likeness: float = 0.861
    recall_noise: float = 0.246
    recall_margin: float = 0.184
    recall_heat: float = 1.8
    fleet_hot: float = 0.9
    fleet_cold: float = 0.127
    fleet_cooling: float = 0.95
    fleet_time_weight: float = 0.0252
    cost_weight: float = 0.112
    margin: float = 1.4
    margin_power: float = 0.55
    margin_decay: float = 0.376
    first_stage: float = 0.595
    stages: int = 7
    break_share: float = 0.25
    whim_tasks: float = 20.0
    # Where capacities limit whole tours:
    thrift: float = 2.0
    load_weight: float = 0.05
    packing_share: float = 0.85
    packing_thrift: float = 60.0
    packing_noise: float = 0.22
    packing_string: float = 3.0
    packing_reach: int = 40
    packing_cold: float = 0.22
    # Once everything is served, and a cheaper fleet is sought:
    cover_hot: float = 0.36
    cover_cold: float = 0.015
    cover_time_weight: float = 0.08
    cover_cost_weight: float = 0.6
    cover_fleet_heat: float = 1.0
    cover_rounds: float = 520.0
    cover_power: float = 0.55
    cover_batch: int = 30
    cover_overfill_share: float = 0.08
    cover_first_fit_share: float = 0.22
    everywhere_tasks: float = 50.0
    missing_focus: float = 0.3
    absence_step: float = 0.03
    absence_kept_share: float = 0.67
    forgetting_share: float = 0.002
    cut_share: float = 0.01
    cut_growth: float = 2.0
    relenting_share: float = 0.025
    # While the best plan's tours are shortened, in strides:
    closing_hot: float = 0.5
    closing_cold: float = 0.02


@dataclass(frozen=True)
class TunedParameters:
    """The rules of the `tuned` selector."""

    early_fleet_share: float = 0.721
    late_fleet_share: float = 0.588
    recall_share: float = 0.147
    whim_share: float = 0.0615
    refit_share: float = 0.221
    another_share: float = 0.488
    weak_bias: float = 5.09
    related_bias: float = 1.48
    lookahead: int = 5
    anchor_draws: int = 3
    type_bias: float = 2.8
    waste_weight: float = 0.369
    lookahead_noise: float = 0.335


@dataclass(frozen=True)
class BanditParameters:
    """The adaptive roulette of Ropke and Pisinger. A new best plan scores 1."""

    better_score: float = 0.747
    accepted_score: float = 0.205
    reaction: float = 0.067
    segment: int = 10
    least_weight: float = 0.0167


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
