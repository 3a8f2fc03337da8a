"""`dmome solve`."""

import inspect
import os
import signal
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from dmome_jax.algorithms import registry
from dmome_jax.cli import options
from dmome_jax.cli.help_text import RESEARCH
from dmome_jax.cli.settings import settings_of
from dmome_jax.results.folder import REPORT_FILE, as_argument
from dmome_jax.run.interrupts import catching
from dmome_jax.run.settings import Budget, RunSettings
from dmome_jax.shop.instance import Instance

RUNS = Path("runs")
STOPPING = "\nStopping to save what was found. Ctrl-C again quits at once.\n"


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def _research(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=RESEARCH)


def _switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text, show_default=False)


Text = str | None


def search(
    load: Callable[[], Instance],
    name: str,
    *,
    algorithm: Annotated[
        Text,
        _research(
            "--algorithm",
            "NAME",
            f"{', '.join(registry.names())}, or your own as module:object. "
            f"Default: {registry.DEFAULT}.",
        ),
    ] = None,
    objectives: Annotated[
        Text,
        _flag(
            "--objectives",
            "A[,B[,C]]",
            "What to have least of: one to three of the scores below. Default: makespan,energy; "
            "with due dates tardiness,energy, or tardiness,makespan if the shop has no powers.",
        ),
    ] = None,
    rules: Annotated[
        Text, _research("--rules", "standard|paper", "How vehicles behave. Default: standard.")
    ] = None,
    seconds: Annotated[
        float | None,
        _flag("--seconds", "S", "Search this long, after compiling. Default: up to a minute."),
    ] = None,
    evaluations: Annotated[
        int | None,
        _flag("--evaluations", "N", "Try this many schedules. The result is the same each time."),
    ] = None,
    target_makespan: Annotated[
        float | None, _flag("--target-makespan", "X", "Stop once a schedule ends by this time.")
    ] = None,
    seed: Annotated[
        int | None, _flag("--seed", "K", "Another number gives another search. Default: 0.")
    ] = None,
    out: Annotated[
        Path | None, _flag("--out", "FOLDER", "The run's folder. Default: a new one in runs/.")
    ] = None,
    overwrite: Annotated[bool, _switch("--overwrite", "Replace the run in that folder.")] = False,
    resume: Annotated[
        bool,
        _switch(
            "--resume",
            "Go on with the run in that folder, until --seconds or --evaluations in all.",
        ),
    ] = False,
    start_from: Annotated[
        Path | None,
        _flag(
            "--start-from",
            "SCHEDULES",
            "Improve on a dispatch list, or on a run in another folder.",
        ),
    ] = None,
    descriptors: Annotated[
        Text,
        _research(
            "--descriptors",
            "A,B",
            "The map's axes: any scores, or load_imbalance. Default: transports,idles.",
        ),
    ] = None,
    bounds: Annotated[
        Text, _research("--bounds", "LOW:HIGH,...", "For each axis in order, or as idles=0:20.")
    ] = None,
    bin_widths: Annotated[
        Text, _research("--bin-widths", "W,...", "One for all axes, one for each, or as idles=5.")
    ] = None,
    front_size: Annotated[
        int | None, _research("--front-size", "N", "The most schedules in a cell. Default: 5.")
    ] = None,
    eviction: Annotated[Text, _research("--eviction", "NAME", "hypervolume or crowding.")] = None,
    selection: Annotated[
        Text,
        _research("--selection", "NAME", "uniform, crowding or front; or one for each parent."),
    ] = None,
    policy: Annotated[Text, _research("--policy", "NAME", "dqn, q-learning or uniform.")] = None,
    operators: Annotated[
        Text, _research("--operators", "A,B", "What the policy picks from, such as es1,es3.")
    ] = None,
    reward: Annotated[
        Text, _research("--reward", "NAME", "What the policy is rewarded for.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        _research(
            "--set",
            "NAME=VALUE",
            "Any setting of the algorithm; may be repeated. Here and above, a part of your own "
            "is named as module:object.",
        ),
    ] = None,
    threads: Annotated[
        int | None, _flag("--threads", "N", "How many cores to use. Default: all.")
    ] = None,
    device: Annotated[
        Text, _research("--device", "cpu|gpu", "gpu runs the lock-step search. Default: cpu.")
    ] = None,
    batching: Annotated[
        Text,
        _research("--batching", "native|vmap", "vmap runs a GPU's code path on a CPU, slowly."),
    ] = None,
    no_report: Annotated[bool, _switch("--no-report", "Do not write report.html.")] = False,
    no_cache: Annotated[
        bool, _switch("--no-cache", "Compile anew, and keep nothing for the next run.")
    ] = False,
    quiet: Annotated[bool, _switch("--quiet", "Show no progress.")] = False,
) -> None:
    """Run what these flags ask for on the shop that `load` gives, by default in runs/`name`."""
    from dmome_jax.formats.shops.inspection import brief
    from dmome_jax.run.display import print_front
    from dmome_jax.run.solve import solve_with

    parameters = settings_of(
        assignments or [],
        descriptors=descriptors,
        bounds=bounds,
        bin_widths=bin_widths,
        front_size=front_size,
        eviction=eviction,
        selection=selection,
        policy=policy,
        operators=operators,
        reward=reward,
    )
    if device is None or device.lower() == "cpu":
        # Otherwise JAX would take seconds to start a GPU, and reserve most of its memory.
        os.environ.setdefault("JAX_PLATFORMS", "cpu")
    if algorithm is not None:
        registry.check_name(algorithm)
    instance = load()
    folder = out or _default_folder(name, existing=resume or overwrite)
    with catching(signal.SIGINT, signal.SIGTERM, notice=STOPPING) as interruption:
        settings = RunSettings(
            algorithm=algorithm,
            objectives=objectives,
            rules=rules and rules.lower(),  # type: ignore[arg-type]
            seed=seed,
            budget=Budget(evaluations, seconds, target_makespan),
            parameters=parameters,
            start_from=start_from,
            out=folder,
            overwrite=overwrite,
            resume=resume,
            report=not no_report,
            threads=threads,
            device=device and device.lower(),  # type: ignore[arg-type]
            batching=batching and batching.lower(),  # type: ignore[arg-type]
            cache=not no_cache,
            progress=not quiet,
            stop=interruption.stop,
            notify=lambda note: options.tell(f"note: {note}"),
            on_start=lambda: options.tell("\n".join(brief(instance))),
        )
        result = solve_with(instance, settings)
    print_front(result)
    page = "" if no_report else f"; open {folder / REPORT_FILE}"
    typer.echo(f"Saved in {folder}{page}")
    if not quiet:
        limit = " --max moved=5" * bool(instance.situation)
        options.tell(
            f"To take one: dmome pick {as_argument(folder)}{limit} --out plan.xlsx --out plan.pdf"
        )
    if resume and result.info["resumed_at"] == result.evaluations:
        options.tell(
            "note: nothing was left to do; --seconds and --evaluations are totals, so give more"
        )
    if interruption.signal_number and result.info["stopped"] == "interrupted":
        options.tell(f"To go on, add: --resume --out {folder}")
        raise typer.Exit(128 + interruption.signal_number)


def search_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Return `command` with every flag of `search` in place of its last parameter, `**flags`."""
    own, shared = (list(inspect.signature(one).parameters.values()) for one in (command, search))
    command.__signature__ = inspect.Signature(own[:-1] + shared[2:])  # type: ignore[attr-defined]
    return command


@options.reading_flags
@search_flags
def command(path: options.InstancePath, *, reading: options.Reading, **flags: Any) -> None:
    """Search for a shop's best schedules, and save them in a folder.

    Ctrl-C stops the search and saves what it found. Open the folder's report.html to see the
    schedules, and take one with `dmome pick`.
    """
    search(lambda: options.load_instance(path, reading), path.stem, **flags)


def _default_folder(name: str, *, existing: bool) -> Path:
    """runs/NAME, runs/NAME-2 and so on: the first that is free, or the last that is not."""
    latest = None
    for number in count(1):
        folder = RUNS / (name if number == 1 else f"{name}-{number}")
        if not folder.exists():
            break
        latest = folder
    return latest if existing and latest else folder
