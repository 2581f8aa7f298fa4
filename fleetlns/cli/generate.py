"""`fleetlns generate`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

import fleetlns
from fleetlns.cli import options
from fleetlns.cli.console import note, progress_bar
from fleetlns.cli.outputs import STANDARD_OUTPUT, make_folder
from fleetlns.errors import InputError
from fleetlns.report.text import counted

_FAMILY_HELP = "The kind of problem: mix, windows, obstacles, streets, transport, deliveries, pads, coupled..."
_SPLIT_HELP = "Count seeds within this split: training, validation or test."
_COUNT_HELP = "Make this many, with seeds rising from --seed. The output is then a folder."


def generate(
    family: Annotated[str, Option("--family", metavar="NAME", help=_FAMILY_HELP)] = "mix",
    tasks: Annotated[int, Option("--tasks", metavar="N", min=1, help="The number of tasks.")] = 100,
    seed: options.Seed = 0,
    count: Annotated[int | None, Option("--count", metavar="K", min=1, help=_COUNT_HELP)] = None,
    output: Annotated[
        str, Option("--output", "-o", metavar="PATH", help="A JSON or YAML file; - prints the JSON.")
    ] = STANDARD_OUTPUT,
    split: Annotated[str | None, Option("--split", metavar="NAME", help=_SPLIT_HELP)] = None,
) -> None:
    """Make up a problem, to try the solver or to train on."""
    from fleetlns.formats.atomic import require_writable
    from fleetlns.scenarios import generators

    if output == STANDARD_OUTPUT:
        problem = generators.generate(family, tasks, seed, split)
        if count is not None or problem.map is not None:
            raise InputError("--output -: there is more than one file to write, counting maps. Give --output a path.")
        with TemporaryDirectory() as folder:
            file = Path(folder) / "problem.json"
            fleetlns.save(problem, file)
            print(file.read_text(encoding="utf-8"), end="")
    elif count is None:
        require_writable(output)
        fleetlns.save(generators.generate(family, tasks, seed, split), output)
        note(f"Wrote {output}")
    else:
        with progress_bar("Generating") as update:
            for index in range(count):
                problem = generators.generate(family, tasks, seed + index, split)
                fleetlns.save(problem, make_folder(output) / f"{problem.name.replace(':', '-')}.json")
                update((index + 1) / count, "")
        note(f"Wrote {counted(count, 'problem')} to {output}")
