"""`Config` and `load_config`: a run as one flat list of settings. docs/training.md says what each has become."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.formats.documents.files import read_document
from fleetlns.models.checkpoint import Architecture, load_checkpoint
from fleetlns.train.algorithms import PPO, EvolutionStrategies, Imitation, RewardWeightedRegression
from fleetlns.train.compat.stages import EvolutionFromOffsets, Prices
from fleetlns.train.recipe import Recipe, Stage, task_counts
from fleetlns.train.recipes import SHIPPED, changed, check_recipe, load_recipe, read_recipe
from fleetlns.train.settings import limited, positive, read_settings

ALGORITHMS: dict[str, type[Stage]] = {"grouped": RewardWeightedRegression, "ppo": PPO}


@dataclass(frozen=True)
class Config:
    """Settings by their earlier names. Those that differ from what `base` says are applied to it."""

    loop: str = "fleet"
    seed: int = 0
    layers: int = 2
    lookahead: int = 3
    temperature: float = 1.0
    removal: str = "shares"
    init: str = ""  # A checkpoint to fine-tune.
    encoder: str = ""  # These name a user's own code, each as module:name.
    features: str = ""
    operators: tuple[str, ...] = ()

    problems: str = ""  # A folder, in place of generated problems.
    families: tuple[str, ...] = ("mix",) * 18 + ("values", "windows", "obstacles") * 2 + ("orienteering",)
    sizes: tuple[int, ...] = (20, 50, 100, 100, 100, 200, 200, 300, 300, 300, 500, 1000)

    demonstrations: str = ""  # A folder of them to reuse.
    demonstration_episodes: int = positive(60)
    imitation_steps: int = 5

    algorithm: str = limited("grouped", among=ALGORITHMS)
    steps: int = 12
    episodes: int = positive(200)  # A step's.
    moves: int = positive(120)  # An episode's.
    groups: int = positive(7)  # An episode's.
    group_size: int = positive(24)
    settling_moves: int = 2
    near_miss: float = 0.5
    softness: float = positive(0.3)
    largest_gain: float = positive(3.0)
    same_fleet: float = 0.2
    first_fleet: float = 0.4
    cost_power: float = 0.5
    tempering: float = 0.1

    dial_steps: int = 0
    dial_pairs: int = positive(100)  # A step's.
    dial_rate: float = 0.003
    dial_effort: float = positive(1.0)
    dial_sizes: tuple[int, ...] = task_counts(60, 100, 100, 100, 150, 150, 200, 200, 300, 300, 400, 800)

    learning_rate: float = positive(0.003)
    batch: int = positive(32)
    epochs: int = positive(2)
    entropy_bonus: float = 0.0
    clip: float = 0.2
    discount: float = 0.97
    reward: str = "objective"

    validation_families: tuple[str, ...] = ()  # By default, the first of `families`.
    validation_sizes: tuple[int, ...] = (200, 600)
    validation_problems: int = positive(12)  # For each size.
    validation_effort: float = positive(1.0)
    validate_every: int = positive(3)

    timed_from: int = 0  # A dial step; 0 is never.
    price_steps: int = 0
    price_episodes: int = positive(300)  # A step's.
    no_budget_share: float = 0.0  # Of the generated problems.
    mode_nudge: float = 1.0
    dial_offsets: tuple[str, ...] = ()  # Each as name:number.
    keep: str = "best"

    base: Recipe | None = field(default=None, compare=False, repr=False)

    @property
    def architecture(self) -> Architecture:
        """The network that these settings describe."""
        return as_recipe(self).architecture

    @property
    def own_code(self) -> tuple[str, ...]:
        """The names of the user's code that the run calls."""
        return as_recipe(self).own_code


_PAPER_LOOP_FAMILIES = Config.families + ("experiment1", "experiment2", "experiment3") + ("broad",) * 6
_DAY_FAMILIES = ("transport", "deliveries", "inspection")
_TWISTED_FAMILIES = (
    ("twisted",) * 11 + ("broad",) * 3 + ("mix",) * 5 + ("values", "windows", "orienteering", *_DAY_FAMILIES)
)
# Each preset without settings here is the shipped recipe of its name.
PRESETS: dict[str, dict[str, Any]] = {name: {} for name in SHIPPED} | {
    # Goes on from a run of `fleet`, given as `init`.
    "twisted": {
        "families": _TWISTED_FAMILIES, "no_budget_share": 0.15,
        "sizes": [50, 100, 100, 100, 150, 200, 200, 300, 300, 500],
        "demonstration_episodes": 24, "steps": 16, "episodes": 100, "learning_rate": 0.002,
        "price_steps": 2, "price_episodes": 200,
        "dial_steps": 60, "dial_rate": 0.0025, "dial_effort": 0.65, "mode_nudge": 1.8,
        "dial_sizes": [60, 100, 100, 100, 100, 150, 150, 150, 200, 200, 200, 300, 300, 300, 600, 1000],
        "validation_families": ["twisted", "broad", "mix"], "validation_sizes": [200], "validation_problems": 40,
        "validate_every": 16,
    },
    # Goes on from a run of `twisted`, whose dials have settled on many hasty fleet moves. Small steps do not lead away
    # from there, so this starts them elsewhere: try robots widely, go by the tours found, and polish those for longer.
    "patient": {
        "dial_offsets": [
            "robot boldness:0.6", "type boldness:1", "pick boldness:-0.8", "lookahead:1", "lookahead beam:0.8",
            "beam:1", "patience:0.6", "first stage:0.5", "more robots:-0.5",
        ],
        "families": _TWISTED_FAMILIES, "no_budget_share": 0.15, "demonstration_episodes": 1, "steps": 0,
        "dial_steps": 30, "dial_rate": 0.002, "dial_effort": 0.7, "mode_nudge": 1.8,
        "dial_sizes": [100, 100, 100, 150, 150, 200, 200, 300, 300, 300, 500, 700, 1000],
        "validation_families": ["twisted", "broad", "mix"], "validation_sizes": [200], "validation_problems": 40,
    },
    # Goes on from a run of `patient`. Only the prices learn, from more and larger problems than before.
    "priced": {
        "families": _TWISTED_FAMILIES, "demonstration_episodes": 1, "steps": 0, "price_steps": 3, "price_episodes": 600,
        "dial_sizes": [100, 150, 200, 200, 300, 300, 500, 700], "keep": "last",
        "validation_families": ["twisted", "broad", "deliveries"], "validation_sizes": [300], "validation_problems": 40,
    },
    # Goes on from a run of `paper`. On a small problem, weighing many tasks takes longer than the repair.
    "brisk": {
        "loop": "paper", "dial_offsets": ["choice:-0.6", "boldness:-0.3"], "families": _PAPER_LOOP_FAMILIES,
        "demonstration_episodes": 1, "steps": 0, "dial_steps": 40, "dial_rate": 0.003, "dial_effort": 0.7,
        "timed_from": 1, "dial_sizes": [50, *[100] * 10, 200, 300, 300, 600], "keep": "last",
        "validation_sizes": [100, 300], "validation_problems": 50, "validation_effort": 0.5,
    },
}  # fmt: skip

_DESCENT = ("learning_rate", "batch", "epochs", "entropy_bonus")
_OF_REINFORCEMENT = dict.fromkeys(
    each.name for kind in ALGORITHMS.values() for each in fields(kind) if each.name != "sizes"
)
# In the order in which they ran: a kind of stage, and for each of its flat settings the field that now holds it.
_PARTS: list[tuple[tuple[type[Stage], ...], dict[str, str]]] = [
    (
        (Imitation,),
        {"imitation_steps": "steps", "demonstration_episodes": "episodes"}
        | {name: name for name in ("demonstrations", *_DESCENT)},
    ),
    ((RewardWeightedRegression, PPO), {name: name for name in _OF_REINFORCEMENT}),
    ((Prices,), {"price_steps": "steps", "price_episodes": "episodes", "dial_sizes": "sizes", "moves": "moves"}),
    (
        (EvolutionStrategies,),
        {"dial_steps": "steps", "dial_pairs": "pairs", "dial_rate": "learning_rate", "dial_sizes": "sizes"},
    ),
]
_OF_RECIPE = {each.name for each in fields(Recipe)}
_FLAT = {each.name: each.default for each in fields(Config) if each.name != "base"}


def load_config(preset: str = "quick", file: Path | None = None, overrides: Mapping[str, Any] | None = None) -> Config:
    """Return a preset's settings, changed by those in a YAML or JSON file, then by `overrides`."""
    recipe, typed = find_preset(preset), read_overrides(file, overrides)
    recipe = apply_settings(recipe, typed, str(file or "settings"))
    config = replace(
        _flattened(recipe),
        **read_settings(Config, {k: v for k, v in typed.items() if k in _FLAT.keys() - _OF_RECIPE}, "settings"),
    )
    check_config(config)
    return config


def find_preset(name: str) -> Recipe:
    """Return the recipe of a preset."""
    if name not in PRESETS:
        raise InputError(f"unknown preset {shown(name)}. {did_you_mean(name, PRESETS)}")
    return as_recipe(stored_config(PRESETS[name], name)) if PRESETS[name] else load_recipe(name)


def read_overrides(file: Path | None, overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the settings in a file, and on top of those the given ones."""
    from_file = (read_document(file) or {}) if file is not None else {}
    if not isinstance(from_file, dict):
        raise InputError(f"{file}: found {shown(from_file)}. Write one `setting: value` on each line.")
    return {name: value for name, value in {**from_file, **(overrides or {})}.items() if name != "base"}


def apply_settings(recipe: Recipe, settings: Mapping[str, Any], place: str) -> Recipe:
    """As `recipes.changed`, but the settings of stages may also go by their flat names."""
    for name in settings:
        if name not in _FLAT.keys() | _OF_RECIPE and "." not in str(name):
            raise InputError(
                f"{place}: unknown setting {shown(name)}. {did_you_mean(str(name), [*_FLAT, 'work_cost'])}"
            )
    flat = {name: value for name, value in settings.items() if name in _FLAT.keys() - _OF_RECIPE}
    recipe = changed(
        recipe, {name: value for name, value in settings.items() if name not in flat and "." not in name}, place
    )
    if recipe.operators and settings.keys() & {"operators", "init"}:  # No expert demonstrates them.
        flat = {"imitation_steps": 0, "algorithm": "ppo", "dial_steps": 0} | flat
    recipe = _with_flat(recipe, read_settings(Config, flat, place))
    return changed(recipe, {name: value for name, value in settings.items() if "." in name}, place)


def as_recipe(config: Recipe | Config) -> Recipe:
    """Return the recipe that some flat settings stand for."""
    if isinstance(config, Recipe):
        return config
    flat = {name: getattr(config, name) for name in _FLAT}
    if config.base is not None:
        known = _flattened(config.base)
        flat = {name: value for name, value in flat.items() if value != getattr(known, name)}
    if flat.get("reward") == "objective" and not config.operators:
        flat["reward"] = ""
    recipe = replace(config.base or Recipe(), **{name: value for name, value in flat.items() if name in _OF_RECIPE})
    if flat.get("init"):  # Flat settings have no name for it.
        with suppress(InputError):  # A stored run's may be gone. For a new run, `Training` says so.
            recipe = replace(recipe, feature_version=load_checkpoint(recipe.init).architecture.feature_version)
    return _with_flat(recipe, {name: value for name, value in flat.items() if name not in _OF_RECIPE})


def stored_config(settings: Mapping[str, Any], place: str) -> Config:
    """Return the settings that a checkpoint holds. Nothing that they name is imported."""
    if "stages" in settings:
        return _flattened(read_recipe(settings, place))
    return Config(**read_settings(Config, settings, place))


def saved_config(folder: Path) -> Config | None:
    """Return the settings of the run in a folder, if one has saved its state there."""
    state = folder / "state.safetensors"
    return stored_config(load_checkpoint(state).training.get("config", {}), str(state)) if state.exists() else None


def check_config(config: Config) -> None:
    """Raise InputError for settings that cannot work together, or that name code which is not there."""
    check_recipe(as_recipe(config))


def _flattened(recipe: Recipe) -> Config:
    """Where a recipe has several stages of a kind, the first one speaks for them."""
    flat: dict[str, Any] = {name: getattr(recipe, name) for name in _FLAT.keys() & _OF_RECIPE}
    flat |= {"imitation_steps": 0, "steps": 0}
    flat["reward"] = recipe.reward or ("shaped" if recipe.operators else "objective")
    for kinds, names in (_PARTS[index] for index in (2, 3, 0, 1)):
        for stage in [stage for stage in recipe.stages if isinstance(stage, kinds)][:1]:
            flat |= {name: getattr(stage, own) for name, own in names.items() if getattr(stage, own, ()) != ()}
            if isinstance(stage, PPO):
                flat["algorithm"] = "ppo"
            if isinstance(stage, EvolutionStrategies):
                flat |= {"mode_nudge": stage.mode_sigma / stage.sigma, "dial_offsets": getattr(stage, "offsets", ())}
                flat["dial_effort"] = (
                    min(stage.iterations) / 150 if stage.iterations else min(stage.work_per_task) / 0.5
                )
                flat["timed_from"] = int(recipe.loop == "paper" and not stage.iterations)
    return Config(**flat, base=recipe)


def _with_flat(recipe: Recipe, flat: Mapping[str, Any]) -> Recipe:
    """Give flat settings to every stage that they speak of. A stage that the recipe lacks is added."""
    stages, whole = list(recipe.stages), replace(_flattened(recipe), **flat)
    if whole.dial_offsets and not whole.dial_steps:
        raise InputError(
            "settings: dial_offsets say where the dials start to learn. Set dial_steps, or leave them out."
        )
    place = 0
    for kinds, names in _PARTS:
        found, given = [index for index, stage in enumerate(stages) if isinstance(stage, kinds)], flat
        if not found and any(name in flat for name in names if name not in (*_DESCENT, "moves")):
            place = place if kinds[0] in (Imitation, RewardWeightedRegression) else max(place, _after_heads(stages))
            stages.insert(place, kinds[0]())
            found, given = [place], vars(whole)
        for index in found:
            stage = stages[index]
            if PPO in kinds and not isinstance(stage, kind := ALGORITHMS[whole.algorithm]) and "algorithm" in given:
                stage = kind(**_held_by(kind, {name: getattr(whole, name) for name in names} | vars(stage)))
            stage = replace(
                stage, **_held_by(type(stage), {own: given[name] for name, own in names.items() if name in given})
            )
            stages[index] = (
                _with_dial_settings(stage, whole, given, index == found[0])
                if isinstance(stage, EvolutionStrategies)
                else stage
            )
        place = found[0] + 1 if found else place
    return replace(recipe, stages=tuple(stages))


def _after_heads(stages: list[Stage]) -> int:
    return max(
        (
            index + 1
            for index, stage in enumerate(stages)
            if isinstance(stage, Imitation | RewardWeightedRegression | PPO)
        ),
        default=0,
    )


def _held_by(kind: type, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: settings[each.name] for each in fields(kind) if each.name in settings}


def _with_dial_settings(stage: EvolutionStrategies, whole: Config, given: Mapping[str, Any], is_first: bool) -> Stage:
    if "mode_nudge" in given:
        stage = replace(stage, mode_sigma=stage.sigma * whole.mode_nudge)
    if given.keys() & {"dial_effort", "timed_from"}:
        effort, by_iterations = whole.dial_effort, whole.loop == "paper" and not whole.timed_from
        iterations = (math.ceil(150 * effort), math.ceil(2000 * effort)) if by_iterations else ()
        stage = replace(stage, work_per_task=(0.5 * effort, 4 * effort), iterations=iterations)
    if is_first and given.get("dial_offsets"):
        return replace(EvolutionFromOffsets(**vars(stage)), offsets=whole.dial_offsets)
    return stage
