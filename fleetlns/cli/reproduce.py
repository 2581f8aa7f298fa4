"""`fleetlns reproduce`: run the paper's experiments."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fleetlns.cli.console import announce_compiling, note
from fleetlns.cli.evaluate import Folder, Fresh, Scheduler, Workers, comma_list

_METHODS_HELP = "Some of random, greedy, lns, lns-100, lns-learned, tuned and learned. The default is all."


def reproduce(
    quick: Annotated[bool, Option("--quick", help="3 trials at 4 budgets, not 20 at all of them.")] = False,
    methods: Annotated[str | None, Option("--methods", "-m", metavar="M,...", help=_METHODS_HELP)] = None,
    trials: Annotated[int | None, Option(metavar="N", help="Problems for each experiment and size.")] = None,
    output: Folder = Path("runs/paper"),
    fresh: Fresh = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the paper's three experiments, and set its figures beside ours. Run it again to resume."""
    from fleetlns.studies.workers import Executor
    from fleetlns.train.reproduction import experiments as reproduction
    from fleetlns.train.reproduction.claims import comparison
    from fleetlns.train.reproduction.report import save_report
    from fleetlns.train.runtime.store import Store

    chosen = comma_list("--methods", methods, str, "greedy,lns") if methods else list(reproduction.ENTRIES)
    store = Store(output / "runs.jsonl")
    announce_compiling()
    with Executor(workers, scheduler) as executor:
        results = reproduction.reproduce(store, executor, chosen, quick=quick, trials=trials, fresh=fresh)
    print(comparison(results))
    save_report(results, output)
    note(f"The figures and tables are in {output}")
