"""The table of commands."""

from typing import Annotated

import typer

from fleetlns import __version__
from fleetlns.cli.check import check
from fleetlns.cli.demo import demo
from fleetlns.cli.design import design
from fleetlns.cli.evaluate import evaluate
from fleetlns.cli.explain import explain
from fleetlns.cli.fine_tune import fine_tune
from fleetlns.cli.generate import generate
from fleetlns.cli.replay import replay
from fleetlns.cli.reproduce import reproduce
from fleetlns.cli.solve import METHOD_LIST, solve
from fleetlns.cli.sweep import sweep
from fleetlns.cli.train import train

# Plain help and errors start sooner than rich ones, and never read a user's text as markup.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
)
app.command(epilog=METHOD_LIST)(solve)
for command in (design, sweep, replay, check, generate, demo, fine_tune, train, evaluate, explain, reproduce):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fleetlns {__version__}")
        raise typer.Exit


@app.callback()
def _fleetlns(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Which robots to buy, and what tour each one drives."""
