"""Replans of a running week after seeded disruptions: what few moves gain, and how true the map is.

python -m benchmarks.replanning [--only week-80] [--disruptions 20] [--limits 5 20]

Each disruption has one ordinary replan, one with no limit and no map, and one aimed at each limit
on `moved`. The gain is that of a pick with at most a tenth of the remaining operations moved, over
the plain repair, as a share of the most that any of those runs gains. The gaps are in tardiness.
"""

import argparse
import random
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.true_map import aimed_run, least_under, percent
from dmome_jax.formats.schedules.files import write_schedule
from dmome_jax.results.plans import shop_to_replan
from dmome_jax.shop.replanning.whole import other_trips

INSTANCES = Path(__file__).parent / "instances"
SHOPS = ("week-25", "week-80")
KINDS = ("machine", "rush", "machine, rush", "two machines", "machine, vehicle")
OBJECTIVE, FEW_MOVES, PLAN_EVALUATIONS = "tardiness", 0.1, 2_000_000
_BY_JOB = ("jobs", "job_names", "operation_names", "release", "due", "weight", "families")


class Outcome(NamedTuple):
    """One disruption's replans. `aimed` and `picked` have an entry for each limit."""

    repair: float
    few_moves: float
    free: float
    picked: list[float]
    aimed: list[float]
    checked: int

    @property
    def gain(self):
        """The share of the free gain that few moves have; None if nothing is to be gained."""
        most = self.repair - self.free
        return (self.repair - self.few_moves) / most if most else None

    @property
    def gaps(self):
        """The percent by which each pick is behind its aimed run."""
        pairs = zip(self.picked, self.aimed, strict=True)
        return [0 if a == b else 100 * (a / b - 1) if b else inf for a, b in pairs]


def running_plan(shop, folder):
    """Return the least tardy plan of a seeded run, which `folder` keeps if there is one."""
    path = folder and folder / f"{shop.name}.json"
    if path and path.exists():
        return dm.check(shop, dm.read_schedules(path, shop)[1][0])
    plan = dm.solve(shop, evaluations=PLAN_EVALUATIONS).pick(minimize=OBJECTIVE)
    if path:
        folder.mkdir(exist_ok=True)
        write_schedule(path, shop, "standard", plan)
    return plan


def disrupted(shop, plan, seed):
    """Return the shop to replan, once 15 to 50% of the plan's operations have begun.

    A machine, drawn by the work that it has left, is down for 4 to 24 hours, and a vehicle for 4
    to 8. Rush orders are copies of 2 to 4 jobs, at the greatest weight and due within a day.
    """
    draw, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    starts = sorted(one.start for one in plan.operations)
    now = int(starts[int(draw.uniform(0.15, 0.5) * len(starts))]) + 1
    ahead, down = [one.machine for one in plan.operations if one.start >= now], []
    for _ in range(kind.count("machine") + kind.count("two")):
        machine = draw.choice(ahead)
        ahead = [other for other in ahead if other != machine]
        down.append((shop.machine_names[machine - 1], now, now + 60 * draw.randint(4, 24)))
    if "vehicle" in kind:
        down.append((draw.choice(shop.vehicle_names), now, now + 60 * draw.randint(4, 8)))
    if "rush" in kind:
        shop = with_rush_orders(shop, draw.sample(range(len(shop.jobs)), draw.randint(2, 4)), now)
    return shop_to_replan(shop, plan, now, down=down)


def with_rush_orders(shop, copied, now):
    """Return the shop with a copy of each of these jobs, from 0."""
    fields = {key: list(getattr(shop, key)) for key in _BY_JOB}
    for job in copied:
        own = {"job_names": f"rush {job + 1}", "release": now, "due": now + 1440}
        own["weight"] = max(shop.weight)
        for key, column in fields.items():
            column.append(own.get(key, column[job]))
    return replace(shop, **fields)


def require_same_past(shop, plan, schedule):
    """Stop unless the checker passes the schedule, and all that began before now is as planned.

    Only the end of work that was running on a machine that is now down may differ.
    """
    now, down = shop.situation.now, {outage.number for outage in shop.situation.machines_down}
    paused = {(o.job, o.operation) for o in plan.operations if o.machine in down and o.end > now}

    def past(rows):
        work = {
            (o.job, o.operation, o.machine, o.start, (o.job, o.operation) in paused or o.end)
            for o in rows
            if o.start < now
        }
        trips = {(o.job, o.vehicle, o.pickup, o.delivery) for o in rows if o.vehicle}
        return work, {trip for trip in trips if trip[2] < now}

    (work, trips), (new_work, new_trips) = past(plan.operations), past(schedule.operations)
    new_trips |= {
        (shop.job_names.index(one.job) + 1, one.vehicle, one.pickup, one.delivery)
        for one in other_trips(shop, schedule)
    }
    if dm.violations(shop, replace(schedule)) or (work, trips) != (new_work, new_trips):
        raise SystemExit("a replan has changed the past, or fails the checker")


def replanned(shop, plan, limits, **budget):
    """Return the outcome of one disruption, after checking the front and each pick."""
    result, few = dm.solve(shop, **budget), int(FEW_MOVES * shop.steps)
    picks = [result.pick(max_moved=most, minimize=OBJECTIVE) for most in (few, *limits)]
    for schedule in (checked := [*result.front, *picks, result.plain_repair]):
        require_same_past(shop, plan, schedule)
    aimed = [aimed_run(shop, "moved", limit, **budget) for limit in limits]
    free = dm.solve(shop, descriptors=["moved"], scouts=0, **budget)
    return Outcome(
        repair=result.plain_repair.scores[OBJECTIVE],
        few_moves=picks[0].scores[OBJECTIVE],
        free=min(run.front[0].scores[OBJECTIVE] for run in (result, free, *aimed)),
        picked=[pick.scores[OBJECTIVE] for pick in picks[1:]],
        aimed=[least_under(a, "moved", n, OBJECTIVE) for a, n in zip(aimed, limits, strict=True)],
        checked=len(checked),
    )


def share(value):
    """Return a share as a table's cell."""
    return "-" if value is None else f"{value:.0%}"


def print_summary(outcomes, limits):
    """Print a row for each shop, of the outcomes {name: [outcome]}."""
    gaps = (f"gap at {limit} moved: median, of the sums" for limit in limits)
    print()
    shops.print_header("shop", "plans checked", "gain: median, least", "at least 80%", *gaps)
    for name, own in outcomes.items():
        gains = [one.gain for one in own if one.gain is not None]
        sums = Outcome(*(np.sum(column, 0) for column in zip(*own, strict=True)))
        medians = np.median([one.gaps for one in own], 0)
        shops.print_row(
            *(name, sums.checked),
            f"{share(shops.median(gains))}, {share(min(gains, default=None))}",
            f"{sum(gain >= 0.8 for gain in gains)} of {len(gains)}",
            *(f"{percent(a)}, {percent(b)}" for a, b in zip(medians, sums.gaps, strict=True)),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--only", nargs="+", choices=SHOPS, default=SHOPS)
    parser.add_argument("--disruptions", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first disruption's seed")
    parser.add_argument("--limits", type=int, nargs="*", default=[5], help="limits on moved")
    parser.add_argument("--plans", type=Path, help="a folder that keeps the running plans")
    flags = parser.parse_args()
    shops.print_header(
        *("shop", "seed", "disruption", "operations left", "repair", "few moves", "free", "gain"),
        *(f"{limit} moved: picked, aimed" for limit in flags.limits),
    )
    outcomes = {name: [] for name in flags.only}
    for name, own in outcomes.items():
        week = dm.read(INSTANCES / f"{name}.json")
        plan = running_plan(week, flags.plans)
        for seed in range(flags.first, flags.first + flags.disruptions):
            shop = disrupted(week, plan, seed)
            own.append(one := replanned(shop, plan, flags.limits, seconds=flags.seconds, seed=seed))
            pairs = zip(one.picked, one.aimed, strict=True)
            shops.print_row(
                *(name, seed, KINDS[seed % len(KINDS)], shop.steps),
                *(*map(shops.number, one[:3]), share(one.gain)),
                *(f"{shops.number(picked)}, {shops.number(aimed)}" for picked, aimed in pairs),
            )
    print_summary(outcomes, flags.limits)


if __name__ == "__main__":
    main()
