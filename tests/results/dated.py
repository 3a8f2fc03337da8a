"""Results of shops with dates: the case worked by hand, and a shop with every feature."""

import random
from dataclasses import replace
from datetime import datetime
from math import nan
from types import SimpleNamespace

import numpy as np

from dmome_jax.decoding.genotype import Genotype
from dmome_jax.result import Result
from dmome_jax.results.plans import shop_to_replan
from dmome_jax.shop.checking.checker import check, unscored
from dmome_jax.shop.editing.retiming import retime
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import ScheduledOperation
from tests.replanning.disruptions import drawn_genes
from tests.shop.real_shops import TINY, TINY_SCHEDULE, every_genotype, some_genotypes
from tests.shops import DATED

# Its times are minutes from a Sunday night, so its schedules cross midnight.
TINY_WITH_CLOCK = replace(
    TINY, time_unit="min", start=datetime(2026, 3, 1, 23, 50), power_unit="kW"
)

WEEK = replace(
    DATED,
    name="week",
    time_unit="h",
    power_unit="W",
    start=datetime(2026, 3, 2, 6),
    job_names=[f"WO-{number}" for number in range(101, 106)],
    vehicle_names=["Forklift", "<b>Cart"],
    operation_names=[[str(10 * (step + 1)) for step in range(len(job))] for job in DATED.jobs],
    operation_descriptions=[["<i>Mill $x^$"] * len(job) for job in DATED.jobs],
)


def dated_result(shop, objectives=None):
    """Every genotype of the tiny shop, or some of another, as a repertoire with no grid."""
    genes = every_genotype(shop) if shop.name == "tiny" else some_genotypes(shop, 200)
    genotypes = Genotype(*map(np.array, zip(*genes, strict=True)))
    population = SimpleNamespace(genotypes=genotypes, fitnesses=np.zeros(len(genotypes.sequence)))
    return Result.from_repertoire(shop, population, objectives=objectives)


def tiny_replan():
    """The tiny shop at minute 17, with M1 down from then to 19, and some replans at random."""
    plan = check(TINY_WITH_CLOCK, TINY_SCHEDULE)
    shop = shop_to_replan(TINY_WITH_CLOCK, plan, 17, down="M1=17..19")
    genotypes = Genotype(*map(np.array, zip(*drawn_genes(shop, 60), strict=True)))
    population = SimpleNamespace(genotypes=genotypes, fitnesses=np.zeros(60))
    return Result.from_repertoire(shop, population)


def busy_weeks(jobs):
    """A shop of five operations a job on two shifts, and a checked plan for it. Needs no JAX."""
    draw = random.Random(jobs)
    routes = [
        [{at: draw.randint(15, 120)} for at in draw.sample(range(1, 9), 5)] for _ in range(jobs)
    ]
    shop = Instance.from_lists(
        routes,
        travel=[[3 * (a != b) for b in range(9)] for a in range(9)],
        job_names=[f"WO-26-{job:04}" for job in range(1, jobs + 1)],
        machine_names=["Saw", "Lathe", "Mill", "Drill", "Press", "Oven", "Grinder", "Wash"],
        due=[600 + 150 * job for job in range(jobs)],
        start="2026-03-02T06:00",
        time_unit="min",
        shifts=[(None, "Mon-Fri", "06:00", "22:00")],
    )
    rows = [
        ScheduledOperation(job, step, machine, nan, nan)
        for job, route in enumerate(routes, 1)
        for step, (machine,) in enumerate(route, 1)
    ]
    return shop, retime(shop, unscored(sorted(rows, key=lambda row: row.job + 2 * row.operation)))


def days_of_work(shop, schedule):
    """The days, such as "Mon 2 Mar", on which an operation or a trip begins or ends."""
    times = (time for one in schedule.operations for time in (one.start, one.end, one.pickup))
    return {f"{(at := shop.clock.moment(time)):%a} {at.day} {at:%b}" for time in times}
