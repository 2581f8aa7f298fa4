"""Every number that steers a search. Temperatures are in mean task values, times in strides (see `site`)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from fleetlns.errors import InputError, did_you_mean


@dataclass(frozen=True)
class FastParameters:
    """The fast search's engine, which every selector shares."""

    rounds: int = 78
    hot: float = 1.32
    cold: float = 0.0669
    time_weight: float = 0.0115
    strings: float = 1.84
    longest_string: float = 7.62
    same_tour_share: float = 0.74
    far_share: float = 0.551
    longest_far_string: float = 4.42
    window: int = 6
    centre_reach: int = 6
    pool_reach: int = 13
    random_order_share: float = 0.51
    noise: float = 1.03
    offset: float = 2.91
    overfill_share: float = 0.198
    overfill: float = 11.2
    reconnect_share: float = 0.0701
    reconnect_reach: int = 22
    reconnect_tries: int = 22
    reconnect_tolerance: float = 0.346
    segment_share: float = 0.548
    longest_segment: int = 48
    scatter_share: float = 0.307
    scatter_tours: float = 5.0
    scatter_tasks: float = 3.0
    wide_share: float = 0.271
    wide_pool: int = 16
    wide_reach: int = 3
    first_fit_share: float = 0.539
    beam: float = 23.7  # Its width, for a purchase's tour. Below 1, cheapest insertion alone builds that.
    recall_steps: int = 56
    recall_likeness: float = 0.881
    recall_noise: float = 0.236
    recall_margin: float = 0.21
    recall_heat: float = 1.03
    fleet_hot: float = 0.519
    fleet_cold: float = 0.139
    fleet_cooling: float = 0.623
    fleet_time_weight: float = 0.0258
    cost_weight: float = 0.0883
    margin: float = 1.13
    margin_power: float = 0.515
    margin_decay: float = 0.356
    first_stage: float = 0.515
    stages: int = 7
    break_share: float = 0.25
    whim_tasks: float = 20.0  # Exploration on small problems: how often a task tries a random place first.
    recent_share: float = 0.4  # Rounds that are centred on a task which has lately moved,
    recent_tasks: int = 100  # one of the last so many.
    # With chargers on the way, or coupled tasks:
    recharge_share: float = 0.3  # Rounds that place the ruined tours' stops to charge afresh.
    partner_share: float = 0.3  # Removed tasks whose partners go too,
    partner_string: float = 2.0  # in strings up to so long.
    repin_share: float = 0.15  # Tasks whose pins move, among
    repin_reach: int = 12  # so many near a round's centre.
    selfish_share: float = 0.15  # Rounds in which a task may take a place that is too late for an unserved partner.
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
    nearly_all_share: float = 0.92  # A search that serves so much of all tasks and value begins this phase too,
    stall_share: float = 0.15  # once it has gained no value for so much of its time.
    cover_hot: float = 0.333
    cover_cold: float = 0.0137
    cover_time_weight: float = 0.0665
    cover_cost_weight: float = 0.569
    cover_fleet_heat: float = 0.959
    cover_rounds: float = 479.0
    cover_power: float = 0.538
    cover_batch: int = 28
    cover_overfill_share: float = 0.0843
    cover_first_fit_share: float = 0.221
    everywhere_tasks: float = 33.8
    missing_focus: float = 0.283
    absence_step: float = 0.0298
    absence_kept_share: float = 0.633
    forgetting_share: float = 0.00209
    cut_share: float = 0.0097
    cut_growth: float = 1.89
    relenting_share: float = 0.0528
    # While the best plan's tours are shortened, in strides:
    closing_hot: float = 0.5
    closing_cold: float = 0.02
    price_power: float = 1.05  # How far the rule's prices differ, where all will be served. At 0 all count alike.
    adaptation: float = 1.0  # How far `adaptation.RULES` move these parameters during a search. At 0 they stay.


@dataclass(frozen=True)
class CostParameters:
    """The search for the least total cost. A name that `FastParameters` has too means the same."""

    rounds: int = 900
    added_rounds: int = 10  # The first moves have fewer: each so many more than the last.
    many_robots: float = 13.0  # With fewer, a move has fewer rounds,
    lumpy_share: float = 0.15  # though at least the square of this share.
    whole_budget_share: float = 0.1
    thrift_share: float = 0.55  # Of the other moves, those that must lower the price.
    first_stage: float = 0.5
    trial_rounds: int = 2500  # The longest stage in the trial of a fleet,
    rounds_per_try: int = 160  # which is also at most so long for each time that it has been tried.
    optimism: float = 0.7  # A cheaper fleet is annealed while it trails by less than so many times what it saves.
    hope_decay: float = 0.4  # That falls with each stage,
    patience: float = 1.5  # and rises by so many times the stage's gain.
    exchange_share: float = 0.85
    early_exchanges: float = 7.0  # The n-th move has this over n more.
    hot: float = 3.0  # This and `cold` are in the cost of a typical leg,
    cold: float = 0.1
    fixed_heat: float = 0.005  # to which this share of a task's part in the price and the upkeep is added.
    manual_hot: float = 0.5  # In typical manual costs, where some tasks are left to people.
    manual_cold: float = 0.03
    fleet_heat: float = 1.0
    fleet_cooling: float = 0.5
    margin: float = 0.5
    time_weight: float = 0.01
    strings: float = 3.7
    longest_string: float = 6.0
    same_tour_share: float = 0.2
    far_share: float = 0.05
    longest_far_string: float = 4.0
    pool_reach: int = 6
    break_share: float = 0.15
    recharge_share: float = 0.3
    partner_share: float = 0.3
    partner_string: float = 2.0
    repin_share: float = 0.15
    repin_reach: int = 12
    selfish_share: float = 0.15
    everywhere_tasks: float = 50.0  # Over the number of tasks, the share of rounds that try every place.
    insertion_reach: int = 7  # The others try those beside so many neighbours, and the rest only
    long_detour: float = 3.5  # if the best takes longer than this,
    second_look_share: float = 0.3  # or there is none; then this often for a task that people can do.
    blink_share: float = 0.03  # How often a better place for a task is overlooked.
    whim: float = 0.3  # How often a short tour offers a random place.
    reconnect_share: float = 0.1
    reconnect_reach: int = 16
    reconnect_tries: int = 16
    reconnect_tolerance: float = 0.4
    segment_share: float = 0.3
    longest_segment: int = 24
    dissolve_share: float = 0.05  # Rounds that remove whole tours,
    dissolved_tasks: float = 30.0  # with up to so many tasks.
    also_strings_share: float = 0.5  # Of those two kinds of round, the ones that remove strings too.
    retype_share: float = 0.15
    open_share: float = 0.07
    favourite_share: float = 0.5  # Rounds whose new robots are all of one random type.
    strict_share: float = 0.7
    rework_share: float = 0.18  # Rounds that are those of the search for value,
    manual_rework_share: float = 0.6  # and so many more where tasks are left to people.
    absence_cost: float = 3.0  # Of leaving out a task of value, in typical costs of serving one.
    absence_step: float = 0.07
    forgetting_share: float = 0.02


@dataclass(frozen=True)
class TunedParameters:
    """The rules of the `tuned` selector."""

    early_fleet_share: float = 0.78
    late_fleet_share: float = 0.502
    recall_share: float = 0.12
    whim_share: float = 0.0617  # Exploration: the moves that must buy a random type.
    refit_share: float = 0.188
    another_share: float = 0.381
    weak_bias: float = 4.52
    related_bias: float = 1.98
    lookahead: int = 3
    lookahead_beam: float = 8.06
    anchor_draws: int = 3
    type_bias: float = 1.43
    waste_weight: float = 0.379
    lookahead_noise: float = 0.188
    cost_type_bias: float = 0.01  # These two hold in the search for the least total cost. There value for price
    cost_lookahead: int = 1  # is a poor guide, so types are drawn almost evenly and the loop judges them.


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
    fleet_heat: float = 1.0  # A factor on the temperature, where robots were removed.


def is_share(name: str) -> bool:
    """Return whether a parameter lies between 0 and 1."""
    return name.endswith(("share", "reaction")) or name.startswith("p_")


def split_parameters(given: Mapping[str, float] | None, *classes: type | None) -> list[Any]:
    """Return an instance of each dataclass, with the given numbers in place of its defaults."""
    owners = {field.name: (cls, field.type) for cls in classes if cls is not None for field in fields(cls)}
    chosen: dict[type | None, dict[str, float]] = {cls: {} for cls in classes}
    for name, number in (given or {}).items():
        if name not in owners:
            raise InputError(f'unknown parameter "{name}" for this method. {did_you_mean(name, owners)}')
        cls, kind = owners[name]
        least = 1 if kind is int else 1e-9 if name.endswith(("hot", "cold", "least_weight")) else 0
        most = 1 if is_share(name) else 10_000
        if not (isinstance(number, Real) and least <= number <= most and (kind is not int or number == int(number))):
            what = "a whole number" if kind is int else "a number"
            raise InputError(f"parameter {name} is {number!r}. Give {what} from {least} to {most}.")
        chosen[cls][name] = int(number) if kind is int else float(number)
    return [None if cls is None else cls(**chosen[cls]) for cls in classes]
