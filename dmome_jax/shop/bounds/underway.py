"""Lower bounds for a replan. Its past need not keep the shop's rules, so they start after it."""

from decimal import Decimal, localcontext

from dmome_jax.shop.calendar import usable_options
from dmome_jax.shop.checking.rulebook import Rulebook
from dmome_jax.shop.instance import Instance

_ZERO = Decimal(0)


def replan_bounds(instance: Instance) -> dict[str, float]:
    """Return bounds by name, in the input's units: the kept work, and then each job on its own."""
    with localcontext(prec=120):
        book = Rulebook(instance)
        past, completions, energy = book.past, list(book.past.ready), _energy_so_far(book)
        usable = usable_options(instance)
        for job, step in instance.steps_left:
            for options in usable[job - 1][step - 1 : step]:
                times = {at: book.durations[job - 1][step - 1][at] for at, _ in options}
                ready = completions[job - 1]
                completions[job - 1] = min(
                    book.earliest_run(at, max(ready, past.free[at]), time)[1]
                    for at, time in times.items()
                )
                energy += min(instance.processing_power[at - 1] * t for at, t in times.items())
        dates = zip(completions, book.due, strict=True)
        lateness = [_ZERO if due is None else max(end - due, _ZERO) for end, due in dates]
        totals: dict[str, Decimal | int] = {
            "makespan": max(completions),
            "energy": energy,
            "flow_time": sum(completions) - sum(book.release),
            "changeover_time": sum(use.changing_over for use in past.use.values()),
            "tardiness": sum(w * late for w, late in zip(instance.weight, lateness, strict=True)),
        }
        bounds = {name: float(book.in_units(Decimal(total))) for name, total in totals.items()}
    return bounds | {"late_jobs": sum(late > 0 for late in lateness)}


def _energy_so_far(book: Rulebook) -> Decimal:
    shop, past = book.instance, book.past
    drawn = [shop.transport_power[by - 1] * time for by, time in past.loaded.items()]
    drawn += [shop.empty_power[by - 1] * route.empty_time for by, route in past.routes.items()]
    for machine, use in past.use.items():
        powers = shop.processing_power, shop.changeover_power, shop.idle_power
        times = use.working, use.changing_over, use.idling
        drawn += [power[machine - 1] * time for power, time in zip(powers, times, strict=True)]
    return sum(drawn, _ZERO)
