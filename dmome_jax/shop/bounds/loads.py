"""A makespan bound from the machines' and the fleet's loads: the dual of their linear programme.

Under any weights, each job has a cheapest route, and no schedule's weighted mean load is below
that of those routes. The volume algorithm (Barahona and Anbil 2000) looks for the best weights.
Entry 0 of a table by place is the fleet's.
"""

import numpy as np

from dmome_jax.shop.bounds.capacity import OpenTime
from dmome_jax.shop.bounds.fleet import potentials
from dmome_jax.shop.bounds.routes import Routes

# Roughly the array entries that the search for weights may touch, and its fewest and most rounds.
_WORK, _FEWEST_ROUNDS, _MOST_ROUNDS = 1.5e7, 40, 300
_ROUNDS_A_PLACE = 25
# A call to NumPy costs as much as this many entries.
_CALL = 400
# The share of the newest routes in the mean loads that give the direction.
_NEWEST = 0.1


def load_bound(
    routes: Routes,
    hours: OpenTime,
    vehicles: int,
    heads: np.ndarray,
    tails: np.ndarray,
    known: float,
) -> float:
    """Return this bound in ticks, or `known` if that is greater.

    Args:
        heads, tails: (operations, most options) ticks.
        known: a lower bound. A machine or vehicle with no work is idle for that long at least.
    """
    before, after = np.full((2, len(routes.legs)), known)
    np.minimum.at(before, routes.machines, heads)
    np.minimum.at(after, routes.machines, tails)
    after = np.minimum(after, known - before)
    before, after, fleet = before.astype(np.int64), after.astype(np.int64), max(vehicles, 1)
    before[0] = after[0] = 0
    places, shares = np.arange(len(before)), np.ones(len(before))
    shares[0] = 1 / fleet

    def fleet_idles(potential: np.ndarray) -> float:
        """The mean time after a vehicle's last trip, less the way back that it is spared."""
        if routes.home.any() or not vehicles:
            return 0.0
        left = (routes.durations + tails - potential[routes.machines]).min(1)
        return np.sort(np.append(left.clip(max=known), [known] * fleet))[:fleet].mean()

    ways = [(routes.home + way, fleet_idles(way)) for way in potentials(routes)]

    def bound_under(weights: np.ndarray, at_end: np.ndarray, idle: float) -> float:
        cost, _ = routes.cheapest(weights, weights[0] / fleet, weights[0] / fleet * at_end)
        return hours.enough(places, weights, before, cost + weights[0] * idle, after)

    at_end, idle = ways[0]
    idles, weights = np.append(idle, (before + after)[1:]), np.ones(len(places))
    for _ in range(1 if hours.is_always else 2):
        # Closed time counts as load. How much there is depends on the bound.
        if not hours.is_always:
            known = max(known, bound_under(weights, at_end, idle))
            idles[1:] = known - hours.between(places, before, int(known) - after)[1:]
        weights = _best_weights(routes, shares, at_end, idles, known)
    return max(known, *(bound_under(weights, *way) for way in ways))


def _best_weights(
    routes: Routes, shares: np.ndarray, at_end: np.ndarray, idles: np.ndarray, known: float
) -> np.ndarray:
    """(places,) weights under which the least mean of `shares` x load + `idles` is greatest."""

    def ends_under(weights: np.ndarray) -> np.ndarray:
        per_trip_tick = weights[0] * shares[0]
        _, options = routes.cheapest(weights, per_trip_tick, per_trip_tick * at_end)
        return shares * routes.loads(options, at_end) + idles

    width, has_trips = routes.machines.shape[1], routes.legs.any()
    work = routes.machines.size + 20 * _CALL
    work += has_trips * (routes.machines.size * width + 20 * _CALL * routes.lengths.max())
    rounds = int(np.clip(_WORK / work, _FEWEST_ROUNDS, _MOST_ROUNDS))

    best = np.ones(len(idles))
    best[0] = has_trips * (len(idles) - 1) / 2
    best /= best.sum()
    mean = ends_under(best)
    most, step = best @ mean, 1.0
    for _ in range(min(rounds, _ROUNDS_A_PLACE * len(idles))):
        if mean.max() <= max(known, most):
            break  # A mix of routes has these loads, so no weights give more.
        weights = best * np.exp(np.clip(step * (mean - best @ mean) / max(most, 1), -2, 2))
        weights /= weights.sum()
        ends = ends_under(weights)
        mean += _NEWEST * (ends - mean)
        if weights @ ends > most:
            most, best, step = weights @ ends, weights, step * 1.3
        else:
            step *= 0.93
    return best
