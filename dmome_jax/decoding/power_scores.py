"""Peak power and the cost under a time-of-use tariff, written as any user would write a `Score`.

Both count the machines' processing power, and neither idling nor vehicles.
"""

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.decoding.own_scores import OperationTimeline, divided
from dmome_jax.errors import InputError
from dmome_jax.shop.own_scores import Score


def _peak_power(timeline: OperationTimeline) -> Array:
    moments = jnp.concatenate([timeline.end, timeline.start])
    changes = jnp.concatenate([-timeline.power, timeline.power])
    # The sort is stable, so what ends at a moment is off before the next comes on.
    order = jnp.argsort(moments)
    drawn = jnp.cumsum(changes[order])
    # A running sum drifts, so the peak is summed afresh and rounded: equal peaks then tie.
    peak_at = moments[order[drawn.argmax()]]
    running = (timeline.start <= peak_at) & (peak_at < timeline.end)
    return divided(jnp.round(1e4 * jnp.where(running, timeline.power, 0).sum()), 1e4)


peak_power = Score(
    "peak_power",
    _peak_power,
    meaning="the most processing power that the machines draw at once",
    lower_bound=0,
)


def time_of_use_cost(
    tariff: Mapping[float, float], period: float, *, name: str = "energy_cost", unit: str = ""
) -> Score:
    """Return the score that prices processing energy by when it is drawn.

    An operation that pauses is taken to draw its energy evenly from its start to its end.

    Args:
        tariff: from each time within the period, the price of one unit of power for one unit of
            time, in the input's units. The last price holds until the first time comes round.
        period: the time after which the tariff repeats, such as 1440 for a day in minutes.
    """
    numbers = [period, *tariff, *tariff.values()] if isinstance(tariff, Mapping) else []
    if len(numbers) < 3 or not all(isinstance(n, Real) and math.isfinite(n) for n in numbers):
        raise InputError("a tariff maps times to prices, such as {0: 0.1, 420: 0.3}, with a period")
    if not 0 <= min(tariff) <= max(tariff) < period:
        raise InputError(f"a tariff's times must be from 0 to below its period, {period:g}")
    bands = sorted({0: tariff[max(tariff)], **tariff}.items())
    times, prices = zip(*bands, strict=True)
    cost = partial(_time_of_use_cost, (*times, period), prices)
    return Score(name, cost, unit=unit, meaning="the processing energy, priced by time of use")


def _time_of_use_cost(
    edges: tuple[float, ...], prices: tuple[float, ...], timeline: OperationTimeline
) -> Array:
    begins, lengths = np.array(edges[:-1], np.float32), np.diff(np.array(edges, np.float32))
    start, end = timeline.start[:, None], timeline.end[:, None]
    periods = end // edges[-1] - start // edges[-1]
    before_end, before_start = (jnp.clip(t % edges[-1] - begins, 0, lengths) for t in (end, start))
    in_band = periods * lengths + before_end - before_start  # (operations, bands)
    span = jnp.maximum(timeline.end - timeline.start, 1e-30)
    mean_prices = in_band @ np.array(prices, np.float32) / span
    return jnp.sum(timeline.power * timeline.duration * mean_prices)
