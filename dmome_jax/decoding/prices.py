"""A shop's powers, weights and dates as the whole numbers that the formulas of scores take."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from dmome_jax.shop.instance import Instance, decimal_scale
from dmome_jax.shop.scores import Prices, Unit

# Later than any schedule ends.
NEVER_DUE = 2**31 - 1


def whole_prices(instance: Instance, decimals: int | None = None) -> tuple[Prices, dict[Unit, int]]:
    """Return the prices as arrays of Python integers, and each unit's steps to one input unit.

    Args:
        decimals: round powers and weights to this many decimals, or to as many digits if all are
            below 1. By default they are exact.
    """
    ticks = instance.ticks_per_unit
    machines = instance.processing_power, instance.idle_power, instance.changeover_power
    vehicles = instance.transport_power, instance.empty_power
    power_scale = _scale([power for group in machines + vehicles for power in group], decimals)
    weight_scale = _scale(instance.weight, decimals)
    dues = [NEVER_DUE if due is None else instance.ticks(due) for due in instance.due]
    prices = Prices._make(
        [
            *(_whole([0, *powers], power_scale) for powers in machines),
            *(_whole(powers or [0], power_scale) for powers in vehicles),
            _whole(instance.weight, weight_scale),
            _whole(map(instance.ticks, instance.release), 1),
            _whole([min(due, NEVER_DUE) for due in dues], 1),
        ]
    )
    steps = {
        Unit.TIME: ticks,
        Unit.ENERGY: ticks * power_scale,
        Unit.WEIGHTED_TIME: ticks * weight_scale,
        Unit.COUNT: 1,
        Unit.OWN: 1,
        Unit.MEAN_TIME: ticks * max(sum(p.start is not None for p in instance.planned.values()), 1),
    }
    return prices, steps


def _scale(values: Iterable[Decimal], decimals: int | None) -> int:
    distinct = set(values)
    if decimals is None:
        return decimal_scale(distinct)
    leading_zeros = max(0, -max(distinct).adjusted())
    return min(decimal_scale(distinct), 10 ** (decimals + leading_zeros))


def _whole(values: Iterable[Decimal | int], scale: int) -> np.ndarray:
    return np.array([round(Fraction(value) * scale) for value in values], object)
