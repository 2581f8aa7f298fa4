"""`fleetlns explain`: draw what a method's selector does."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fleetlns.cli.console import announce_compiling, note
from fleetlns.cli.evaluate import Count, Family, Imports, Problems, Sizes, Split, gather_cases
from fleetlns.cli.options import Robots, Seed
from fleetlns.methods import DEFAULT_METHOD

_METHOD_HELP = "A name or module:Class, which may take the form NAME@CHECKPOINT:KEY=NUMBER,KEY=NUMBER."


def explain(
    problems: Problems = None,
    method: Annotated[str, Option("--method", "-m", metavar="M", help=_METHOD_HELP)] = DEFAULT_METHOD,
    checkpoint: Annotated[str | None, Option(metavar="FILE", help="Weights for a learned method.")] = None,
    family: Family = None,
    sizes: Sizes = None,
    count: Count = 10,
    split: Split = "test",
    iterations: Annotated[int, Option(metavar="K", help="Moves in each search.")] = 500,
    seed: Seed = 0,
    robots: Robots = None,
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="For the chart and the table.")] = Path(
        "runs/explanation"
    ),
    imports: Imports = None,
) -> None:
    """Draw what a method chooses during a search, what that earns, and what it depends on."""
    from dataclasses import replace

    from fleetlns.train.evaluation import explanation
    from fleetlns.train.evaluation.contenders import as_contender

    contender = as_contender(method)
    contender = replace(contender, checkpoint=checkpoint or contender.checkpoint)
    cases = gather_cases(problems, family, sizes, count, split, robots)
    announce_compiling()
    result = explanation.explain(contender, cases, iterations=iterations, seed=seed)
    print(result)
    result.save(output)
    note(f"The chart is {output / 'explanation.png'}")
