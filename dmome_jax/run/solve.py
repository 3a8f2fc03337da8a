"""`solve` and `solve_seeds`, through which every algorithm runs."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from dmome_jax.algorithms.registry import DEFAULT
from dmome_jax.algorithms.settings import resolved
from dmome_jax.errors import InputError
from dmome_jax.run.checkpoint.file import header_to_resume
from dmome_jax.run.display import Progress
from dmome_jax.run.interrupts import catching
from dmome_jax.run.kept_work import result_of_kept_work
from dmome_jax.run.lock import claimed_folder
from dmome_jax.run.settings import AlgorithmChoice, Budget, RunSettings, Starts, whole_number
from dmome_jax.shop.instance import Instance, Rules, require_standard_rules
from dmome_jax.shop.scores import Objectives, checked_objectives

if TYPE_CHECKING:
    import jax

    from dmome_jax.backend.devices import Platform
    from dmome_jax.backend.kernels import Batching
    from dmome_jax.result import Result


def solve(
    instance: Instance | str | os.PathLike[str],
    algorithm: AlgorithmChoice | None = None,
    *,
    objectives: Objectives | None = None,
    rules: Rules | None = None,
    seconds: float | None = None,
    evaluations: int | None = None,
    target_makespan: float | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    start_from: Starts | None = None,
    report: bool = True,
    threads: int | None = None,
    device: Platform | None = None,
    devices: Sequence[jax.Device] | None = None,
    batching: Batching | None = None,
    cache: bool = True,
    progress: bool | Callable[[Progress], object] = False,
    stop: threading.Event | None = None,
    **settings: object,
) -> Result:
    """Return the best schedules that a search finds, and its archive of others.

    Ctrl-C ends the search early and returns what was found; `info["stopped"]` says so.

    Args:
        instance: a shop, or the file of one.
        algorithm: a name, a `module:object` name, or an object with `init` and `step`.
            By default "dmome-plus".
        objectives: one to three scores to minimise: names, `Score`s, or `module:object` names of
            those. By default makespan and energy; with due dates, tardiness and energy, or
            tardiness and makespan if the shop has no powers.
        rules: "standard", the default, or "paper".
        seconds: the time to search, in total over resumptions. Compiling is not counted.
        evaluations: the candidates to decode, likewise. With neither, the algorithm has a default.
        target_makespan: stop once a schedule is this short. Makespan must be an objective.
        seed: 0 by default. With `evaluations` alone, it fixes the result.
        out: a folder for checkpoints and results. Without one, nothing is written.
        overwrite: replace the run that `out` holds.
        resume: go on with that run. What is not given again stays as it was.
        start_from: a file, a run's folder, a `Result` or schedules. The front is no worse.
        report: also write report.html to `out`.
        threads: how many walkers run at once on a CPU; by default one for each core.
        device: "cpu", the default even where there is a GPU, or "gpu", whose default algorithm
            is "lock-step".
        devices: where walkers run; by default on all local devices of that kind.
        batching: "native", the default, or "vmap" to run an accelerator's code path on a CPU.
        cache: keep compiled code on disk, for a quick start next time.
        progress: show a bar on standard error, or call a function with each `Progress`.
        stop: an event that ends the search once set. With one, signals are left to the caller.
        **settings: those of the archive (`descriptors`, `bounds`, `bin_widths`, `front_size`,
            `eviction`, `rows`) and of the algorithm, and those of `read` that complete a shop.

    Raises:
        InputError: before the search, for anything wrong with the arguments.
    """
    asked = RunSettings(
        algorithm=algorithm,
        objectives=objectives,
        rules=rules,
        seed=seed,
        budget=Budget(evaluations, seconds, target_makespan),
        parameters=settings,
        start_from=start_from,
        out=out,
        overwrite=overwrite,
        resume=resume,
        report=report,
        threads=threads,
        device=device,
        devices=devices,
        batching=batching,
        cache=cache,
        progress=progress,
        stop=stop,
    )
    return solve_with(instance, asked)


def solve_with(source: Instance | str | os.PathLike[str], settings: RunSettings) -> Result:
    """Return the result of `solve`, for settings that are already in one object."""
    instance, settings = _read_shop(source, settings)
    require_standard_rules(instance, settings.rules or "standard")
    with ExitStack() as stack:
        folder = stack.enter_context(claimed_folder(settings))
        if not instance.steps:
            return result_of_kept_work(instance, settings, folder)
        header = header_to_resume(folder, instance) if folder and settings.resume else None
        if settings.resume and not header:
            settings.notify(f"{folder} has no checkpoint yet, so the run starts from the beginning")
        rules = header.identity["rules"] if header else settings.rules
        stack.enter_context(_jax_started(instance, replace(settings, rules=rules)))
        from dmome_jax.run.execute import execute

        # SIGTERM is worth holding back only while there is somewhere to save to.
        signals = [signal.SIGINT, signal.SIGTERM] if folder else [signal.SIGINT]
        interruption = stack.enter_context(catching(*([] if settings.stop else signals)))
        settings = replace(settings, stop=settings.stop or interruption.stop)
        result = execute(instance, settings, folder, header)
    if interruption.signal_number == signal.SIGTERM:
        signal.raise_signal(signal.SIGTERM)
    return result


def solve_seeds(
    instance: Instance | str | os.PathLike[str],
    algorithm: AlgorithmChoice = DEFAULT,
    *,
    seeds: Iterable[int],
    objectives: Objectives | None = None,
    rules: Rules | None = None,
    evaluations: int | None = None,
    target_makespan: float | None = None,
    device: Platform | None = None,
    devices: Sequence[jax.Device] | None = None,
    batching: Batching | None = None,
    cache: bool = True,
    **settings: object,
) -> list[Result]:
    """Return a result for each seed. The seeds run side by side in one `vmap`, over `devices`.

    The budget is in evaluations for each seed, and each result's times are those of the whole
    batch. The other keywords are as for `solve`.
    """
    numbers = [whole_number("seed", seed, 0, 2**64) for seed in seeds]
    if not numbers:
        raise InputError("seeds is empty: name at least one")
    asked = RunSettings(
        algorithm=algorithm,
        objectives=objectives,
        rules=rules,
        budget=Budget(evaluations, settings.pop("seconds", None), target_makespan),  # type: ignore[arg-type]
        parameters={name: value for name, value in settings.items() if name != "seed"},
        device=device,
        devices=devices,
        batching=batching,
        cache=cache,
    )
    instance, asked = _read_shop(instance, asked)
    with _jax_started(instance, asked):
        from dmome_jax.run.execute import execute_seeds

        return execute_seeds(instance, asked, numbers)


def _read_shop(source: object, settings: RunSettings) -> tuple[Instance, RunSettings]:
    """The shop, and the settings without the keywords of `read` and with checked objectives."""
    from dmome_jax import formats

    rest = dict(settings.parameters)
    keywords = {name: rest.pop(name) for name in formats.READ_KEYWORDS if name in rest}
    if isinstance(source, str | os.PathLike):
        instance = formats.read(source, **keywords)
    elif isinstance(source, Instance):
        instance = formats.amended(source, **keywords) if keywords else source
    else:
        raise InputError(f"expected an Instance or a file name, not a {type(source).__name__}")
    if settings.objectives is not None:
        chosen = checked_objectives(instance, resolved(settings.objectives))
        settings = replace(settings, objectives=chosen)
    return instance, replace(settings, parameters=rest)


@contextmanager
def _jax_started(instance: Instance, settings: RunSettings) -> Iterator[None]:
    """Import JAX, which takes seconds and so waits until now, and set how it compiles."""
    import jax

    from dmome_jax.backend.cache import compile_cache
    from dmome_jax.backend.devices import host_devices
    from dmome_jax.backend.kernels import batching, current_batching
    from dmome_jax.decoding.timetable import warm_up

    # Whatever is not placed elsewhere stays off a GPU, where native loops would crawl.
    on_the_host = jax.default_device(host_devices()[0])
    with (
        compile_cache(settings.cache),
        batching(settings.batching or current_batching()),
        on_the_host,
    ):
        # XLA compiles the decoder on another core while the rest is imported.
        warm_up(instance, settings.rules or "standard")
        yield
