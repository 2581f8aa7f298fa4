"""`fleetlns train`: train a graph policy."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fleetlns.cli.console import announce_compiling, note
from fleetlns.cli.evaluate import Imports, Scheduler, Workers
from fleetlns.errors import InputError, shown


def train(
    settings: Annotated[
        list[str] | None, Argument(metavar="[KEY=VALUE]...", help="Settings that override the preset and the file.")
    ] = None,
    preset: Annotated[
        str | None, Option(metavar="NAME", help="quick (the default), smoke, fleet, twisted, paper or operators.")
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="A YAML file of settings.")] = None,
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="For checkpoints and curves.")] = Path(
        "runs/training"
    ),
    problems: Annotated[Path | None, Option(metavar="FOLDER", help="Train on these problems of your own.")] = None,
    init: Annotated[str | None, Option(metavar="CHECKPOINT", help="Fine-tune this file, or fleet or paper.")] = None,
    algorithm: Annotated[str | None, Option(metavar="NAME", help="grouped or ppo.")] = None,
    steps: Annotated[int | None, Option(metavar="N", help="Steps of reinforcement.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed of all random choices.")] = None,
    resume: Annotated[bool, Option("--resume", help="Continue the run in the output folder.")] = False,
    device: Annotated[str, Option(metavar="NAME", help="Where updates run: cpu, or a GPU (untested).")] = "cpu",
    workers: Workers = None,
    scheduler: Scheduler = None,
    imports: Imports = None,
) -> None:
    """Train a graph policy: imitation, then reinforcement."""
    from fleetlns.studies.workers import Executor
    from fleetlns.train import trainer
    from fleetlns.train.config import import_own_code, load_config

    flags = {"problems": problems, "init": init, "algorithm": algorithm, "steps": steps, "seed": seed}
    overrides: dict[str, object] = {name: value for name, value in flags.items() if value is not None}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"setting {shown(setting)} has no value. Write it like learning_rate=0.001.")
        overrides[name] = value
    if resume and preset is config is None:
        import_own_code(overrides)
        if (earlier := trainer.saved_config(output)) is None:
            raise InputError(
                f"{output} holds no run to resume. Check --output, or give the first command's --preset again."
            )
        overrides = {**asdict(earlier), **overrides}
    chosen = load_config(preset or "quick", config, overrides)

    def report(step: int, last: int, metrics: dict[str, float]) -> None:
        told = (
            f"{name} {value:.3f}" for name, value in metrics.items() if name.startswith(("loss", "reward", "valid"))
        )
        note(f"step {step}/{last}: {', '.join(told)}")

    announce_compiling()
    with Executor(workers, scheduler) as executor:
        policy = trainer.train(chosen, output, resume=resume, device=device, executor=executor, on_step=report)
    print(f"The policy is {policy}; its curves and model card are beside it.")
