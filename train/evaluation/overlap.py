"""Whether a checkpoint has seen the problems that it is tested on."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from fleetlns.errors import listed, shown, warn
from fleetlns.scenarios.generators import SPLITS
from fleetlns.train.evaluation.cases import Case


def seen_in_training(training: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the families whose training split a checkpoint drew from, and its other problems, by digest or name."""
    if "seen" in training:
        return dict(training["seen"])
    config = training.get("config") or {}  # Version 1 kept only the settings.
    if config.get("problems") or not config.get("families"):
        return {"families": [], "problems": []}
    seeds = range(SPLITS.index("validation"), len(SPLITS) * config["validation_problems"], len(SPLITS))
    names = [f"{config['families'][0]}{size}-{seed}" for size in config["validation_sizes"] for seed in seeds]
    return {"families": sorted(set(config["families"])), "problems": names}


def warn_of_overlap(label: str, training: Mapping[str, Any], cases: Iterable[Case]) -> None:
    """Warn of problems that a checkpoint was trained or chosen on, or that come from its training split."""
    seen = seen_in_training(training)
    known = set(seen["problems"])

    def is_seen(case: Case) -> bool:
        seeds = (re.fullmatch(rf"{re.escape(family)}{case.tasks}-(\d+)", case.origin) for family in seen["families"])
        in_split = any(seed and SPLITS[int(seed[1]) % len(SPLITS)] == "training" for seed in seeds)
        return in_split or case.digest in known or case.origin in known

    if names := [case.name for case in cases if is_seen(case)]:
        warn(
            f"{shown(label)} was trained or chosen on these problems, or on the split that they come from, which may "
            f"flatter it: {listed(names)}. Test on others, such as those of `fleetlns generate --split test`."
        )
