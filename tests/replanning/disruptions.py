"""Random plans of random shops, and random things that go wrong with them."""

import random
from dataclasses import replace

import dmome_jax as dm
from dmome_jax.results.plans import shop_to_replan
from dmome_jax.shop.calendar import usable_options
from tests.shop.real_shops import decoded, real_shop, some_genotypes

_BY_JOB = ("jobs", "job_names", "release", "due", "weight", "families")
_BY_JOB += ("operation_names", "operation_descriptions")


def with_jobs(shop, numbers, names=None):
    """The shop with these of its jobs, from 0, under these names or their own."""
    fields = {key: [getattr(shop, key)[job] for job in numbers] for key in _BY_JOB}
    families = {name for job in fields["families"] for name in job} | {*shop.initial_families, None}
    rows = [row for row in shop.changeovers if {row.from_family, row.to_family} <= families]
    return replace(shop, **fields | {"job_names": names or fields["job_names"]}, changeovers=rows)


def running(seed):
    """A shop, and a plan for it that the decoder of the tests has timed."""
    shop = real_shop(seed, (3, 2, 3, 1))
    return shop, dm.check(shop, decoded(shop, *next(some_genotypes(shop, 1))))


def disrupted(shop, plan, seed):
    """Today's shop, and that shop in its situation; or None if its work cannot be done."""
    draw = random.Random(seed)
    since = int(plan.shop.situation.now) if plan.shop.situation else 0
    now = draw.randint(since, max(int(plan.makespan * 0.7), since)) + draw.choice((0, 0, 0.5))
    jobs = list(range(len(shop.jobs)))
    if draw.random() < 0.3:
        jobs.remove(draw.choice(jobs))
    names = [shop.job_names[job] for job in jobs]
    if draw.random() < 0.3:
        jobs, names = [jobs[0], *jobs], [f"rush {seed}", *names]
    down = []
    for name in (*shop.machine_names, *shop.vehicle_names):
        begin = now + draw.choice((0, 0, 3, 20))
        if draw.random() < 0.35:
            down.append((name, begin, draw.choice((begin + 2, begin + 9, begin + 9, None))))
    today = with_jobs(shop, jobs, names)
    try:
        return today, shop_to_replan(today, plan, now, draw.choice((0, 0, 4, 15)), down)
    except dm.InputError as error:
        if "down for good" not in str(error):
            raise
        return None


def drawn_genes(shop, count):
    """Sequences, machines and vehicles at random, for the steps that are left."""
    draw, usable = random.Random(count), usable_options(shop)
    options = [(*usable[job - 1], [(0, 0)])[step - 1] for job, step in shop.steps_left]
    for _ in range(count):
        yield (
            draw.sample([job - 1 for job, _ in shop.steps_left], shop.steps),
            [draw.choice(own)[0] for own in options],
            draw.choices(range(-1, max(shop.vehicles, 1)), k=shop.steps),
        )


def past_of(schedule, now):
    """What began before `now`, by the names of the jobs."""
    names, rows = schedule.shop.job_names, schedule.operations
    work = {(names[r.job - 1], r.operation, r.machine, r.start) for r in rows if r.start < now}
    trips = [r for r in (*rows, *schedule.returns) if r.vehicle and r.pickup < now]
    return work, {(names[r.job - 1], r.vehicle, r.pickup, r.delivery) for r in trips}
