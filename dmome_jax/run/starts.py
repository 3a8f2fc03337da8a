"""Schedules for a run to start from."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dmome_jax.decoding.encode import nearest_genes
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.errors import InputError
from dmome_jax.formats.schedules.files import read_schedules
from dmome_jax.results.folder import saved_file
from dmome_jax.run.settings import Starts
from dmome_jax.shop.checking.checker import Violation, check
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.replanning.repair import plain_repair
from dmome_jax.shop.schedule import Schedule


def checked_starts(instance: Instance, rules: Rules, source: "Starts | None") -> list[Schedule]:
    """Return the schedules of a file, a run's folder, a `Result` or a list, checked and scored."""
    if source is None:
        return []
    schedules: object
    where, hint = "start_from", ""
    if isinstance(source, str | os.PathLike):
        path = saved_file(Path(source), "front.json") if Path(source).is_dir() else Path(source)
        stated, schedules = read_schedules(path, instance)
        where = str(path)
        if stated not in (None, rules):
            hint = f" (it was made under {stated} rules, and this run has {rules} rules)"
    else:
        schedules = [source] if isinstance(source, Schedule) else getattr(source, "front", source)
    if not isinstance(schedules, Sequence) or not all(isinstance(s, Schedule) for s in schedules):
        raise InputError("start_from takes a file, a run's folder, a Result or schedules")
    checked = []
    for number, schedule in enumerate(schedules, 1):
        try:
            # A copy knows no situation, and so has to fit this run's.
            checked.append(check(instance, replace(schedule), rules))
        except Violation as error:
            raise InputError(f"{where}: schedule {number} is infeasible: {error}{hint}") from error
    return checked


def genotypes_of(instance: Instance, rules: Rules, given: Sequence[Schedule]) -> Genotype | None:
    """Return (schedules, steps) genes for each schedule or a better one, or else one near it.

    A replan also starts from its plain repair.
    """
    given = [*given, plain_repair(instance)] if instance.situation else given
    if not given:
        return None
    genes = np.array([nearest_genes(instance, schedule, rules) for schedule in given], np.int32)
    return Genotype(*genes.swapaxes(0, 1))
