"""`dmome generate`: a random shop, or a workbook to fill in."""

from pathlib import Path
from typing import Annotated

import typer

from dmome_jax.cli import options
from dmome_jax.shop.generator import generate
from dmome_jax.shop.instance import DEFAULT_VEHICLES


def command(
    jobs: Annotated[int, typer.Option(metavar="N", help="Number of jobs.")] = 5,
    machines: Annotated[int, typer.Option(metavar="M", help="Number of machines.")] = 4,
    vehicles: Annotated[int, typer.Option(metavar="V", help="Fleet size.")] = DEFAULT_VEHICLES,
    operations: Annotated[int, typer.Option(metavar="N", help="Operations in each job.")] = 5,
    seed: Annotated[int, typer.Option(metavar="K", help="One seed gives one shop.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=".json, .xlsx, .csv or .fjs. Default: print JSON."),
    ] = None,
    layout: options.Layout = "long",
    overwrite: options.Overwrite = False,
) -> None:
    """Make a random shop as in the paper, or an xlsx template.

    To get a workbook to fill in with your own shop: dmome generate --out shop.xlsx
    """
    instance = generate(jobs, machines, vehicles, seed, operations=operations)
    options.save_instance(instance, out, layout, overwrite)
