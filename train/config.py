"""A training run's settings: a preset, then a YAML file, then flags."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from fleetlns.envs import REWARDS
from fleetlns.errors import InputError, did_you_mean, shown
from fleetlns.formats.documents import read_document
from fleetlns.models.checkpoint import METHOD_OF_LOOP, Architecture, check_architecture, load_checkpoint
from fleetlns.models.dials import DIALS, LARGEST_OFFSET
from fleetlns.models.own_code import BUILT_IN, find_code, import_modules, is_name, name_of
from fleetlns.scenarios.generators import FAMILIES

ALGORITHMS = ("grouped", "ppo")
_CHOICES: dict[str, Collection[str]] = {
    "algorithm": ALGORITHMS,
    "loop": METHOD_OF_LOOP,
    "families": FAMILIES,
    "keep": ("best", "last"),
}
_CODE = ("encoder", "features", "operators", "reward")
_POSITIVE = {"episodes", "moves", "groups", "group_size", "batch", "epochs", "validation_problems", "validate_every"}
_POSITIVE |= {"learning_rate", "softness", "largest_gain", "validation_effort", "demonstration_episodes"}
_POSITIVE |= {"dial_pairs", "dial_effort", "price_episodes"}


@dataclass(frozen=True)
class Config:
    """docs/training.md explains each setting."""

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
    demonstration_episodes: int = 60
    imitation_steps: int = 5

    algorithm: str = "grouped"
    steps: int = 12
    episodes: int = 200  # A step's.
    moves: int = 120  # An episode's.
    groups: int = 7  # An episode's.
    group_size: int = 24
    settling_moves: int = 2
    near_miss: float = 0.5
    softness: float = 0.3
    largest_gain: float = 3.0
    same_fleet: float = 0.2
    first_fleet: float = 0.4
    cost_power: float = 0.5
    tempering: float = 0.1

    dial_steps: int = 0
    dial_pairs: int = 100  # A step's.
    dial_rate: float = 0.003
    dial_effort: float = 1.0
    dial_sizes: tuple[int, ...] = (60, 100, 100, 100, 150, 150, 200, 200, 300, 300, 400, 800)

    learning_rate: float = 0.003
    batch: int = 32
    epochs: int = 2
    entropy_bonus: float = 0.0
    clip: float = 0.2
    discount: float = 0.97
    reward: str = "objective"

    validation_families: tuple[str, ...] = ()  # By default, the first of `families`.
    validation_sizes: tuple[int, ...] = (200, 600)
    validation_problems: int = 12  # For each size.
    validation_effort: float = 1.0
    validate_every: int = 3

    timed_from: int = 0  # A dial step; 0 is never.
    price_steps: int = 0
    price_episodes: int = 300  # A step's.
    no_budget_share: float = 0.0  # Of the generated problems.
    mode_nudge: float = 1.0
    dial_offsets: tuple[str, ...] = ()  # Each as name:number.
    keep: str = "best"

    @property
    def architecture(self) -> Architecture:
        """The network that these settings describe."""
        return Architecture(**{field.name: getattr(self, field.name) for field in fields(Architecture)})

    @property
    def own_code(self) -> tuple[str, ...]:
        """The names of the user's code that the run calls."""
        return self.architecture.own_code + ((self.reward,) if is_name(self.reward) else ())


_PAPER_LOOP_FAMILIES = Config.families + ("experiment1", "experiment2", "experiment3") + ("broad",) * 6
_DAY_FAMILIES = ("transport", "deliveries", "inspection")
_TWISTED_FAMILIES = (
    ("twisted",) * 11 + ("broad",) * 3 + ("mix",) * 5 + ("values", "windows", "orienteering", *_DAY_FAMILIES)
)
PRESETS: dict[str, dict[str, Any]] = {
    "fleet": {
        "families": ("broad",) * 10 + ("mix",) * 5 + ("values", "windows", "windows", "orienteering") + _DAY_FAMILIES,
        "no_budget_share": 0.2, "sizes": [30, 50, 100, 100, 100, 150, 200, 200, 300, 300, 500],
        "demonstration_episodes": 48, "imitation_steps": 3, "steps": 22, "episodes": 100,
        "price_steps": 2, "price_episodes": 220,
        "dial_steps": 40, "dial_rate": 0.003, "dial_effort": 0.7,
        "dial_sizes": [60, 100, 100, 100, 100, 150, 150, 150, 200, 200, 200, 300, 300, 300, 700],
        "validation_families": ["broad", "mix"], "validation_sizes": [200], "validation_problems": 50,
        "validate_every": 22,
    },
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
    # Its moves are cheap and their gains large, so it takes many small steps.
    "paper": {
        "loop": "paper", "removal": "tasks", "families": _PAPER_LOOP_FAMILIES,
        "sizes": [50, 100, 100, 200, 300, 300, 500], "demonstration_episodes": 10, "imitation_steps": 1,
        "steps": 20, "episodes": 7, "moves": 250, "groups": 16, "group_size": 48,
        "largest_gain": 15, "same_fleet": 0.7, "near_miss": 0.3, "softness": 0.2, "cost_power": 0, "tempering": 0.05,
        "batch": 16, "epochs": 2,
        "dial_steps": 66, "dial_rate": 0.004, "dial_sizes": [50, *[100] * 8, 200, 300, 300, 600], "dial_effort": 0.7,
        "timed_from": 51,
        "validation_sizes": [100, 300], "validation_problems": 50, "validation_effort": 0.5, "validate_every": 10,
    },
    # Goes on from a run of `paper`. On a small problem, weighing many tasks takes longer than the repair.
    "brisk": {
        "loop": "paper", "dial_offsets": ["choice:-0.6", "boldness:-0.3"], "families": _PAPER_LOOP_FAMILIES,
        "demonstration_episodes": 1, "steps": 0, "dial_steps": 40, "dial_rate": 0.003, "dial_effort": 0.7,
        "timed_from": 1, "dial_sizes": [50, *[100] * 10, 200, 300, 300, 600], "keep": "last",
        "validation_sizes": [100, 300], "validation_problems": 50, "validation_effort": 0.5,
    },
    "operators": {
        "operators": list(BUILT_IN), "families": ["mix", "values", "windows"], "sizes": [50, 100, 100, 200],
        "steps": 20, "episodes": 32, "moves": 100, "batch": 128, "epochs": 1, "entropy_bonus": 0.01, "discount": 0.9,
        "validation_sizes": [100], "validation_problems": 30, "validate_every": 5,
    },
    "quick": {
        "families": ["mix"], "sizes": [100, 200, 300], "demonstration_episodes": 30, "steps": 4, "episodes": 100,
        "validation_problems": 8, "validate_every": 2,
    },
    "smoke": {
        "families": ["mix"], "sizes": [20], "demonstration_episodes": 3, "imitation_steps": 1,
        "steps": 2, "episodes": 2, "moves": 12, "groups": 3, "validation_sizes": [20], "validation_problems": 2,
    },
}  # fmt: skip


def load_config(preset: str = "quick", file: Path | None = None, overrides: Mapping[str, Any] | None = None) -> Config:
    """Return a preset's settings, changed by those in a YAML or JSON file, then by `overrides`.

    Code that the file or the overrides name is imported. The overrides may give the classes and functions themselves.
    """
    if preset not in PRESETS:
        raise InputError(f"unknown preset {shown(preset)}. {did_you_mean(preset, PRESETS)}")
    from_file = (read_document(file) or {}) if file is not None else {}
    if not isinstance(from_file, dict):
        raise InputError(f"{file}: found {shown(from_file)}. Write one `setting: value` on each line.")
    sources = [(f"preset {preset}", PRESETS[preset]), (str(file), from_file), ("settings", overrides or {})]
    typed = {**from_file, **(overrides or {})}
    import_own_code(typed)
    if init := typed.get("init"):  # Imitation would undo what it has learned since.
        inherited = {
            name: value for name, value in asdict(load_checkpoint(str(init)).architecture).items() if value != ()
        }
        sources.insert(1, (str(init), {**inherited, "imitation_steps": 0}))
    settings: dict[str, Any] = {}
    for place, given in sources:
        settings |= {name: _read(name, value, place) for name, value in given.items()}
    if settings.get("operators"):  # No expert demonstrates them, and groups of moves cannot show a search's history.
        settings |= {"imitation_steps": 0, "algorithm": "ppo", "reward": "shaped"} | {
            name: settings[name] for name in ("imitation_steps", "algorithm", "reward") if name in typed
        }
    config = Config(**settings)
    check_config(config)
    return config


def stored_config(settings: Mapping[str, Any], place: str) -> Config:
    """Return the settings that a checkpoint holds. Nothing that they name is imported."""
    config = Config(**{name: _read(name, value, place) for name, value in settings.items()})
    check_config(config)
    return config


def import_own_code(settings: Mapping[str, Any]) -> None:
    """Import the modules that a user's own settings name."""
    for key in set(_CODE) & set(settings):
        found = _read(key, settings[key], "settings")
        import_modules(filter(is_name, found if isinstance(found, tuple) else [found]))


def check_config(config: Config) -> None:
    """Raise InputError for settings that cannot work together, or that name code which is not there."""
    check_architecture(config.architecture, "settings")
    if config.reward not in REWARDS and not is_name(config.reward):
        hint = did_you_mean(config.reward, REWARDS)
        raise InputError(f"settings: unknown reward {shown(config.reward)}. {hint} Or give module:function.")
    if config.algorithm != "ppo" and config.reward != Config.reward and not config.operators:
        raise InputError(
            f"settings: {config.algorithm} has a reward of its own. Add algorithm=ppo, or leave reward out."
        )
    if config.operators and (config.algorithm != "ppo" or config.imitation_steps):
        raise InputError(
            "settings: a choice of operators is learned by PPO alone. Set algorithm=ppo imitation_steps=0."
        )
    if config.dial_steps and config.operators:
        raise InputError("settings: a choice of operators has no dials. Set dial_steps=0.")
    if config.no_budget_share > 1:
        raise InputError(f"settings: no_budget_share is {config.no_budget_share:g}. Give a number from 0 to 1.")
    if config.price_steps and (config.operators or config.loop != "fleet"):
        raise InputError("settings: only the graph policy of the fast search has prices. Set price_steps=0.")
    if config.dial_offsets and not config.dial_steps:
        raise InputError(
            "settings: dial_offsets say where the dials start to learn. Set dial_steps, or leave them out."
        )
    read_offsets(config)
    for name in config.own_code:
        find_code(name)


def read_offsets(config: Config) -> dict[str, float]:
    """Return the `dial_offsets` by name."""
    offsets, names = {}, DIALS[config.loop]
    for text in config.dial_offsets:
        name, _, number = (part.strip() for part in text.partition(":"))
        if name not in names:
            raise InputError(f"settings: dial_offsets has the unknown dial {shown(name)}. {did_you_mean(name, names)}")
        try:
            offsets[name] = float(number)
        except ValueError:
            offsets[name] = math.nan
        if not abs(offsets[name]) <= LARGEST_OFFSET:
            raise InputError(
                f"settings: dial_offsets has {shown(text)}. Give a number from -{LARGEST_OFFSET:g} to "
                f'{LARGEST_OFFSET:g}, as in "{name}:0.5".'
            )
    return offsets


def _read(name: str, value: Any, place: str) -> Any:
    defaults = {field.name: field.default for field in fields(Config)}
    if name not in defaults:
        raise InputError(f"{place}: unknown setting {shown(name)}. {did_you_mean(str(name), defaults)}")
    default = defaults[name]
    if not isinstance(default, tuple):
        return _read_one(name, value, type(default), place)
    items = value if isinstance(value, list | tuple) else [*filter(None, str(value or "").strip("[]").split(","))]
    if not items and default:
        raise InputError(f"{place}: {name} is empty. List at least one.")
    return tuple(_read_one(name, item, type(default[0]) if default else str, place) for item in items)


def _read_one(name: str, value: Any, kind: type, place: str) -> Any:
    if name in _CODE and callable(value):
        return value.__name__ if value in REWARDS.values() else name_of(value)
    text = "" if value is None else str(value).strip()
    if kind is str:
        choices = _CHOICES.get(name.removeprefix("validation_"))
        if choices and text not in choices:
            raise InputError(f"{place}: {name} has the unknown value {shown(text)}. {did_you_mean(text, choices)}")
        return text
    positive = name in _POSITIVE or name.endswith("sizes")
    try:
        number = int(text.removesuffix(".0")) if kind is int else float(text)
    except ValueError:
        number = math.nan
    if not (number > 0 if positive else number >= 0) or number > 2**62:
        what = "a whole number" if kind is int else "a number"
        raise InputError(
            f"{place}: {name} is {shown(text)}. Give {what}, {'more than 0' if positive else '0 or more'}."
        )
    return number
