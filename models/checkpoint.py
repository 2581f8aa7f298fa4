"""Checkpoint files: safetensors, with the architecture and a checksum in the metadata. Nothing is unpickled."""

import hashlib
import json
import math
import os
from dataclasses import asdict, astuple, dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from fleetlns import limits
from fleetlns.envs.observation import COLUMNS, NODE_KINDS
from fleetlns.errors import InputError
from fleetlns.formats.atomic import write_atomically
from fleetlns.models.compat import WEIGHTS as EARLIER_WEIGHTS
from fleetlns.models.compat import weight_shapes as earlier_shapes
from fleetlns.models.features import OPTION_FEATURES, WIDTH, Head
from fleetlns.models.kernels.decisions import MAX_LOOKAHEAD
from fleetlns.models.own_code import BUILT_IN, BUILT_IN_REPAIRS, BUILT_IN_RULES, find_code, is_name
from fleetlns.models.parameter_control import find_targets
from fleetlns.search import FleetSearch, PaperSearch, Search
from fleetlns.search.control import State

FORMAT_VERSION = 3  # `compat` has what only versions 1 and 2 hold.
FEATURE_VERSION = max(COLUMNS)
MAX_LAYERS = 8
REMOVALS = ("tasks", "random", "shares")
METHOD_OF_LOOP = {"fleet": "learned", "paper": "lns-learned"}
LOOPS: dict[str, type[Search]] = {"fleet": FleetSearch, "paper": PaperSearch}
INPUTS = ("graph", "dr-alns")
SHIPPED = (*METHOD_OF_LOOP, "dr-alns")
_PORTFOLIO = ("operators", "repairs", "removal_sizes", "temperatures")
_REMEDY = "Use a file that `fleetlns train` wrote, or leave the checkpoint out to use the shipped one."


@dataclass(frozen=True)
class Architecture:
    """What the weights are for, and how a search runs them."""

    loop: str = "fleet"
    layers: int = 2
    lookahead: int = 3
    temperature: float = 1.0
    encoder: str = ""  # These three name a user's own code, each as module:name.
    features: str = ""
    operators: tuple[str, ...] = ()
    removal: str = "shares"  # In the paper's loop: "tasks" are named, or left to "random"; see also `compat.shares`.
    controlled: tuple[str, ...] = ()  # What each row of the weights `control` moves.
    legacy: bool = False  # It began in format 1 or 2, and so runs as `compat` says.
    repairs: tuple[str, ...] = ()  # The rest of the portfolio of `operators`,
    removal_sizes: tuple[float, ...] = ()
    temperatures: tuple[float, ...] = ()
    accept: str = ""
    inputs: str = "graph"  # and what the choice in it depends on.
    feature_version: int = 1  # Of the graph that it reads.

    def __post_init__(self) -> None:
        for name in ("controlled", *_PORTFOLIO):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def options(self) -> int:
        """How many options its portfolio has, in all parts."""
        return sum(len(getattr(self, name)) for name in _PORTFOLIO)

    def portfolio(self) -> dict[str, Any]:
        """Return the arguments of its `Portfolio`."""
        functions = {name: [*map(find_code, getattr(self, name))] for name in ("operators", "repairs")}
        accept = find_code(self.accept) if self.accept else None
        return functions | {"removal_sizes": self.removal_sizes, "temperatures": self.temperatures, "accept": accept}

    @property
    def own_code(self) -> tuple[str, ...]:
        """The names of the user's code that it runs. A built-in operator's name has no module."""
        names = self.encoder, self.features, *self.operators, *self.repairs, self.accept
        return tuple(name for name in names if ":" in name)


@dataclass(frozen=True)
class Checkpoint:
    """`training` says how the weights were made. `extras` are arrays that only a resumed training reads."""

    architecture: Architecture
    weights: dict[str, np.ndarray]
    training: dict[str, Any] = field(default_factory=dict)
    extras: dict[str, np.ndarray] = field(default_factory=dict)


def save_checkpoint(checkpoint: Checkpoint, path: str | os.PathLike[str]) -> None:
    """Write a checkpoint atomically."""
    arrays = {**checkpoint.weights, **{f"extras/{name}": array for name, array in checkpoint.extras.items()}}
    architecture = asdict(checkpoint.architecture)
    description = {
        "version": FORMAT_VERSION,
        "feature_version": architecture.pop("feature_version"),
        "architecture": architecture,
        "training": checkpoint.training,
        "checksum": _checksum(arrays),
    }
    arrays = {name: np.asarray(array, order="C") for name, array in arrays.items()}  # Strides are not stored.
    write_atomically(path, safetensors.numpy.save(arrays, {"fleetlns": json.dumps(description)}))


def find_checkpoint(name: str | os.PathLike[str]) -> Path:
    """Return the file at a path, the policy in a training folder, or the shipped checkpoint of that name."""
    shipped = Path(str(files("fleetlns.checkpoints"))) / f"{name}.safetensors"
    for path in (
        *([shipped] if isinstance(name, str) and name in SHIPPED else []),
        Path(name),
        Path(name, "policy.safetensors"),
    ):
        if path.is_file():
            return path
    raise InputError(f"checkpoint {name}: no such file, and no shipped checkpoint has that name. {_REMEDY}")


def load_checkpoint(name: str | os.PathLike[str], loop: str | None = None) -> Checkpoint:
    """Read and check a checkpoint; with `loop`, also that it was trained for that loop."""
    path = find_checkpoint(name)
    limits.require_within(path.stat().st_size, limits.FILE_BYTES, "bytes", path, _REMEDY)
    try:
        with safetensors.safe_open(path, "numpy") as file:
            description = json.loads((file.metadata() or {})["fleetlns"])
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
        versions = description["version"], description["feature_version"]
        if versions[0] not in range(1, FORMAT_VERSION + 1) or versions[1] not in COLUMNS:
            raise InputError(
                f"{path}: format version {versions[0]} with feature version {versions[1]}, but this release reads "
                f"up to {FORMAT_VERSION}, with up to {FEATURE_VERSION}. Upgrade fleetlns."
            )
        architecture = Architecture(
            **{"legacy": versions[0] < 3, **description["architecture"], "feature_version": versions[1]}
        )
        training, intact = dict(description["training"]), description["checksum"] == _checksum(arrays)
        check_architecture(architecture, str(path))
    except InputError:
        raise
    except (safetensors.SafetensorError, OSError, KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: damaged, or not a fleetlns checkpoint ({error}). {_REMEDY}") from None
    weights = {key: array for key, array in arrays.items() if not key.startswith("extras/")}
    if not intact or not all(np.isfinite(array).all() for array in weights.values()):
        raise InputError(f"{path}: damaged: its weights are not finite, or do not match their checksum. {_REMEDY}")
    if misfit := find_misfit(architecture, weights):
        raise InputError(f"{path}: {misfit}. {_REMEDY}")
    if loop is not None and architecture.loop != loop:
        right, wrong = METHOD_OF_LOOP[architecture.loop], METHOD_OF_LOOP[loop]
        raise InputError(f"{path}: trained for the method {right}, not {wrong}. Use it with --method {right}.")
    extras = {key.removeprefix("extras/"): array for key, array in arrays.items() if key not in weights}
    return Checkpoint(architecture, weights, training, extras)


def check_architecture(architecture: Architecture, place: str) -> None:
    """Raise InputError unless the kernels can run this architecture."""
    loop, layers, lookahead, temperature, encoder, features, operators, removal, controlled, *_ = astuple(architecture)
    inputs, accept = architecture.inputs, [architecture.accept] * bool(architecture.accept)
    version = architecture.feature_version
    named = (
        ("operators", operators, BUILT_IN),
        ("repairs", architecture.repairs, BUILT_IN_REPAIRS),
        ("accept", accept, BUILT_IN_RULES),
    )
    for name, value, allowed, fix in (
        ("loop", loop, loop in METHOD_OF_LOOP, " or ".join(METHOD_OF_LOOP)),
        ("layers", layers, isinstance(layers, int) and 0 <= layers <= MAX_LAYERS, f"0 to {MAX_LAYERS}"),
        (
            "lookahead",
            lookahead,
            isinstance(lookahead, int) and 1 <= lookahead <= MAX_LOOKAHEAD,
            f"1 to {MAX_LOOKAHEAD}",
        ),
        ("temperature", temperature, 0 < temperature < 100, "more than 0 and less than 100"),
        ("removal", removal, removal in REMOVALS, " or ".join(REMOVALS)),
        ("encoder", encoder, encoder == "" or is_name(encoder), "module:Class"),
        ("features", features, features == "" or is_name(features), "module:function"),
        *(
            (part, name, name in ours or is_name(name), f"module:function, or any of {', '.join(ours)}")
            for part, names, ours in named
            for name in names
        ),
        *(("removal_sizes", size, 0 < size <= 1, "shares above 0 and up to 1") for size in architecture.removal_sizes),
        *(("temperatures", each, 0 < each < math.inf, "numbers above 0") for each in architecture.temperatures),
        ("feature_version", version, version in COLUMNS, " or ".join(map(str, COLUMNS))),
        ("feature_version", version, version == 1 or inputs == "graph", "1, as these inputs hold no graph"),
        ("inputs", inputs, inputs in INPUTS, " or ".join(INPUTS)),
        ("inputs", inputs, inputs == "graph" or not (encoder or features), "graph, with an encoder or features"),
        (
            "operators",
            operators,
            operators or not (architecture.options or accept or inputs != "graph"),
            "some, as repairs, removal_sizes, temperatures, accept and inputs go with them",
        ),
    ):
        if not allowed:
            raise InputError(f"{place}: {name} is {value!r}. Give {fix}.")
    try:
        find_targets(LOOPS[loop].Parameters, controlled)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def find_misfit(architecture: Architecture, weights: dict[str, np.ndarray]) -> str | None:
    """Describe the first weight that the kernels could not run, if any. Torch checks those of a user's encoder."""
    expected = weight_shapes(architecture.layers, architecture.feature_version)
    if architecture.encoder:
        expected = {key: shape for key, shape in expected.items() if not key.startswith(("embed", "layers", "output"))}
        weights = {key: array for key, array in weights.items() if not key.startswith("encoder.")}
    elif architecture.features and "embed.weight" in weights:
        rows, least = expected["embed.weight"]
        expected["embed.weight"] = (rows, max(least, *weights["embed.weight"].shape[1:2], 0))
    if architecture.operators:
        expected["operators"] = (architecture.options, WIDTH)
    if architecture.controlled:
        expected["control"] = (len(architecture.controlled), len(State._fields))
    if not any(key.startswith("critic") for key in weights):  # Only a run that is to be resumed needs it.
        expected = {key: shape for key, shape in expected.items() if not key.startswith("critic")}
    expected |= earlier_shapes(architecture.loop, weights)
    for key in sorted({*expected, *weights}):
        found = weights[key].shape if key in weights and weights[key].dtype == np.float32 else None
        if found != expected.get(key, ()):
            return f"{key} has shape {found}, but its architecture needs {expected.get(key)}"
    return None


def beside_network(weights: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the weights that the graph network does not hold: those of parameter control, and of `compat`."""
    return {name: array for name, array in weights.items() if name.startswith(("control", *EARLIER_WEIGHTS))}


def weight_shapes(layers: int, feature_version: int = 1) -> dict[str, tuple[int, ...]]:
    """Return the shape of each of the network's weights, by its torch name."""
    square, row, columns = (WIDTH, WIDTH), (WIDTH,), COLUMNS[feature_version]
    shapes: dict[str, tuple[int, ...]] = {"embed.weight": (NODE_KINDS * WIDTH, columns.nodes), "output.weight": square}
    shapes |= {"critic.0.weight": square, "critic.0.bias": row, "critic.2.weight": (1, WIDTH), "critic.2.bias": (1,)}
    if feature_version == 1:
        of_layer: dict[str, tuple[int, ...]] = {
            "near.lin_l.weight": square,
            "near.lin_r.weight": square,
            "owner.lin_l.weight": square,
        }
        biases = ["near.lin_l.bias"]
    else:
        of_layer = {"own.weight": square, "send.weight": square, "receive.nn.weight": square}
        of_layer["receive.lin.weight"], biases = (WIDTH, columns.edges), ["own.bias", "receive.lin.bias"]
        of_layer["receive.eps"] = (1,)
    for layer in range(layers):
        shapes |= {f"layers.{layer}.{name}": shape for name, shape in of_layer.items()}
        shapes |= {f"layers.{layer}.{name}": row for name in biases}
    for head in range(len(Head)):
        shapes |= {f"first.{head}.weight": (WIDTH, OPTION_FEATURES), f"first.{head}.bias": row}
        shapes |= {f"second.{head}.weight": square, f"second.{head}.bias": row, f"score.{head}.weight": (1, WIDTH)}
    return shapes


def _checksum(arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(name.encode() + arrays[name].tobytes())
    return digest.hexdigest()
