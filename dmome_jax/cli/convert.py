"""`dmome convert`: a shop from one format to another."""

from pathlib import Path
from typing import Annotated

import typer

from dmome_jax.cli import options
from dmome_jax.errors import InputError


def command(
    instance: options.InstancePath,
    target: Annotated[
        Path | None,
        typer.Argument(metavar="[OUT]", help=".json, .xlsx, .csv or .fjs. Default: print JSON."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The same as OUT.")] = None,
    layout: options.Layout = "long",
    overwrite: options.Overwrite = False,
    vehicles: options.Vehicles = None,
    travel: options.Travel = None,
    processing_power: options.ProcessingPower = None,
    idle_power: options.IdlePower = None,
    transport_power: options.TransportPower = None,
    sheet: options.Sheet = None,
) -> None:
    """Write a shop in another format, and say what that cannot hold."""
    if target and out:
        raise InputError("give the file to write once: as OUT or as --out")
    powers = processing_power, idle_power, transport_power
    shop = options.load_instance(instance, vehicles, travel, *powers, sheet)
    options.save_instance(shop, target or out, layout, overwrite)
