"""`fleetlns train`: train a graph policy."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fleetlns.cli.console import announce_compiling, note
from fleetlns.cli.evaluate import Imports, Scheduler, Workers
from fleetlns.errors import InputError, shown


def train(
    settings: Annotated[
        list[str] | None,
        Argument(metavar="[KEY=VALUE]...", help="Changes to the recipe, such as layers=3 or imitation.steps=2."),
    ] = None,
    preset: Annotated[
        str | None,
        Option(
            "--recipe",
            "--preset",
            metavar="NAME",
            help="A file, or quick (the default), smoke, fleet, paper, site, operators or dr-alns.",
        ),
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="A YAML file of such changes.")] = None,
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="For checkpoints and curves.")] = Path(
        "runs/training"
    ),
    problems: Annotated[Path | None, Option(metavar="FOLDER", help="Train on these problems of your own.")] = None,
    init: Annotated[str | None, Option(metavar="CHECKPOINT", help="Fine-tune this file, or fleet or paper.")] = None,
    algorithm: Annotated[
        str | None, Option(metavar="NAME", help="ppo, in place of the recipe's reward-weighted regression.")
    ] = None,
    steps: Annotated[int | None, Option(metavar="N", help="Steps of that, or of PPO.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed of all random choices.")] = None,
    resume: Annotated[bool, Option("--resume", help="Continue the run in the output folder.")] = False,
    device: Annotated[str, Option(metavar="NAME", help="Where updates run: cpu, or a GPU (untested).")] = "cpu",
    workers: Workers = None,
    scheduler: Scheduler = None,
    imports: Imports = None,
    sweep: Annotated[
        Path | None, Option(metavar="FILE", help="Train once for each trial of a wandb sweep file, without a server.")
    ] = None,
    trials: Annotated[
        int | None, Option(metavar="N", min=1, help="How many. By default 10, or the whole grid.")
    ] = None,
) -> None:
    """Train a graph policy, by the stages that a recipe lists."""
    from fleetlns.studies.workers import Executor
    from fleetlns.train import trainer
    from fleetlns.train.compat.config import PRESETS, apply_settings, find_preset, read_overrides
    from fleetlns.train.recipes import check_recipe, load_recipe
    from fleetlns.train.runtime.tables import markdown
    from fleetlns.train.sweeps import run_sweep

    flags = {"problems": problems, "init": init, "algorithm": algorithm, "steps": steps, "seed": seed}
    overrides: dict[str, object] = {name: value for name, value in flags.items() if value is not None}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"setting {shown(setting)} has no value. Write it like layers=3.")
        overrides[name] = value
    if trials and not sweep:
        raise InputError("--trials counts the trials of a sweep. Give --sweep FILE too.")
    if resume and preset is config is sweep is None:
        if (recipe := trainer.saved_recipe(output)) is None:
            raise InputError(
                f"{output} holds no run to resume. Check --output, or give the first command's --recipe again."
            )
    else:
        recipe = (find_preset if (name := preset or "quick") in PRESETS else load_recipe)(name)
    recipe = apply_settings(recipe, read_overrides(config, overrides), str(config or "settings"))
    check_recipe(recipe)  # A stored run's code must have been imported by the user.
    stages = [stage.name for stage, _ in trainer.schedule(recipe)]

    def report(step: int, last: int, metrics: dict[str, float]) -> None:
        told = (
            f"{name} {value:.3f}"
            for name, value in metrics.items()
            if name.startswith(("loss", "reward", "lead", "valid"))
        )
        note(f"step {step}/{last}: {', '.join([stages[step - 1], *told])}")

    announce_compiling()
    with Executor(workers, scheduler) as executor:
        if sweep is not None:
            rows = run_sweep(sweep, recipe, output, trials=trials, device=device, executor=executor, on_trial=note)
            print(f"{markdown(rows)}\nThe best trial is the first. Each is in a folder of {output}, beside sweep.csv.")
            return
        policy = trainer.train(recipe, output, resume=resume, device=device, executor=executor, on_step=report)
    print(f"The policy is {policy}; its curves and model card are beside it.")
