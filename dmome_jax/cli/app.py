"""The Typer app: its commands, and exit code 2 for bad input."""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from dmome_jax import __version__
from dmome_jax.cli import (
    check,
    convert,
    gantt,
    generate,
    inspect,
    pick,
    replan,
    report,
    retime,
    solve,
    study,
)
from dmome_jax.cli.help_text import SectionedCommand
from dmome_jax.cli.options import tell
from dmome_jax.errors import InputError

# Without Rich, help starts sooner and brackets in a user's text are never taken for markup.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"dmome {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a shop's orders on its machines and vehicles: on time, quickly and with little energy.

    To try it: dmome solve sample-week
    """


def _reporting_bad_input(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**flags: Any) -> None:
        try:
            command(**flags)
        except InputError as error:
            tell(f"error: {error}")
            raise typer.Exit(2) from None

    return run


for _module in solve, inspect, pick, check, retime, replan, gantt, report, generate, convert, study:
    _name = _module.__name__.rpartition(".")[2]
    app.command(_name, cls=SectionedCommand)(_reporting_bad_input(_module.command))
