"""The card that a training run writes beside its checkpoint."""

from typing import Any

import yaml

from fleetlns.models import Checkpoint
from fleetlns.models.checkpoint import METHOD_OF_LOOP


def model_card(checkpoint: Checkpoint, seconds: float) -> str:
    """Return a Markdown page on what a checkpoint is, how it was made and how it did in validation."""
    architecture, training = checkpoint.architecture, checkpoint.training
    parameters = sum(array.size for array in checkpoint.weights.values())
    encoder = (
        f"The encoder `{architecture.encoder}`"
        if architecture.encoder
        else f"{architecture.layers} message-passing layers"
    )
    modules = sorted({name.partition(":")[0] for name in architecture.own_code})
    unused = ("families", "sizes", "no_budget_share", "validation_families", "validation_sizes", "validation_problems")
    config = {
        name: value
        for name, value in training["config"].items()
        if not (training["config"].get("problems") and name in unused)
    }
    is_last = training["config"].get("keep") == "last"
    which = "the last" if is_last else "the best in validation"
    caution = (
        "These are few problems" if is_last else "The weights were chosen on these few problems, which flatters them"
    )
    method = "dr-alns" if architecture.inputs == "dr-alns" else METHOD_OF_LOOP[architecture.loop]
    lines = [
        f"# A policy for `--method {method}`",
        "",
        f"{encoder}, {parameters:,} parameters, feature version {architecture.feature_version}.",
        f"Weights of step {training['step']}, {which}. The run took {seconds / 60:.0f} min.",
        _trained_on(training["config"]),
        *(f"It runs code from `{module}`: import that first, or pass `--import {module}`." for module in modules),
        "",
        "| Baseline | Validation gap (below zero, the policy is ahead) |",
        "|---|---|",
        *(f"| `{name}` | {gap:+.2f}% |" for name, gap in training["gaps"].items()),
        "",
        f"{caution}. Measure with `fleetlns evaluate`.",
        "",
        "## Recipe",
        "",
        "```yaml",
        yaml.safe_dump(config, sort_keys=False, default_flow_style=None, width=116).rstrip(),
        "```",
    ]
    return "\n".join(lines) + "\n"


def _trained_on(config: dict[str, Any]) -> str:
    if config.get("problems"):
        return f"It was trained on the problems in `{config['problems']}`, with every fifth held out for validation."
    families = ", ".join(f"`{family}`" for family in dict.fromkeys(config.get("families", ())))
    return f"It was trained on generated problems of {families}."
