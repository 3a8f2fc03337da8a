"""Prices and the dispatch under them, against cases worked by hand and against the decoder."""

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.cost import CostWeights
from dmome_jax.operators.annealing.smoothing import Smoothing
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.operators.pricing.relaxation import costs_to_go, no_prices, relax
from dmome_jax.operators.pricing.search import first_pricing, price_and_dispatch
from tests import shops

one_round = jax.jit(price_and_dispatch)


def weights_for(shop, per_unit, operation_ticks):
    """Tardiness alone, at `per_unit` for each of the input's units."""
    return CostWeights(
        np.float32([per_unit, 0]) / shop.objective_steps,
        np.float32(0),
        Smoothing(*np.float32([0, operation_ticks])),
        None,
        *np.float32([0, 0, 0]),
        np.zeros(shop.machines + 1, np.float32),
    )


def dispatched(instance, span, rounds, operation_ticks, steering=None):
    """Each round's genotype and value, and the last prices."""
    shop = dm.as_shop(instance)
    weights = weights_for(shop, 1 / operation_ticks, operation_ticks)._replace(steering=steering)
    pricing, found = first_pricing(shop, np.float32(span)), []
    best = Genotype(*np.zeros((3, shop.operations), np.int32))
    for index in range(rounds):
        settled = np.float32(index / rounds)
        pricing, best, value = one_round(shop, weights, pricing, best, settled, np.uint32(index))
        found.append((best, float(value) * operation_ticks))
    return found, np.asarray(pricing.search.prices)


def test_costs_to_go_by_hand():
    # Due at 10, with weight 2. Machine 1 closes from 4 to 20, and its time costs 1 a tick.
    instance = dm.Instance.from_lists(
        [[{1: 3, 2: 8}, {2: 4}]], due=[10], weight=2, closed=[[[4, 20]], []]
    )

    @jax.jit
    def costs(shop):
        search = no_prices(shop, 128)
        search = search._replace(prices=search.prices.at[1].set(1))
        return costs_to_go(shop, relax(shop, weights_for(shop, 1, 5), search.period), search)

    starting, ready = jax.device_get(costs(dm.as_shop(instance)))
    # From 0, the job is complete at 7 or at 12. From 2, at 25 (it pauses) or at 14.
    assert starting[0, :, 0] == pytest.approx([3, 2 * 2], abs=0.02)
    assert starting[0, :, 2] == pytest.approx([3 + 2 * 15, 2 * 4], abs=0.02)
    assert ready[0, :3] == pytest.approx([3, 3, 8], abs=0.02)


ONE_VEHICLE = Steering(*np.float32([[0], [1], [1], [1], [1], [0]]), names=("vehicles_used",))


@pytest.mark.parametrize("steering", [None, ONE_VEHICLE], ids=["whole fleet", "one vehicle"])
def test_a_dispatched_schedule_has_the_value_that_the_decoder_gives_it(steering):
    for seed in range(8):
        instance = shops.dated_shop(seed)
        for genotype, value in dispatched(instance, 200, 3, 10, steering)[0]:
            scores = dm.evaluate(instance, jax.tree.map(lambda genes: genes[None], genotype))
            assert scores.feasible[0]
            assert scores.vehicles_used[0] == (1 if steering else 2)
            assert value == pytest.approx(float(scores.tardiness[0]), rel=1e-5)


def test_prices_rise_on_the_bottleneck_and_lead_to_smiths_order():
    # All are late from the start, so the least time over weight goes first on machine 1.
    draw = np.random.default_rng(0)
    times, weights = draw.integers(5, 30, 20), draw.integers(1, 9, 20)
    jobs = [[{1: int(time)}, {2: 1, 3: 1}] for time in times]
    instance = dm.Instance.from_lists(jobs, due=[0] * 20, weight=weights.tolist())
    order = np.argsort(times / weights)
    least = (weights[order] * (times[order].cumsum() + 1)).sum()
    found, prices = dispatched(instance, 1.2 * times.sum(), 30, 10)
    assert least <= min(value for _, value in found) <= 1.01 * least
    assert prices[1].sum() > 10 * prices[2:].sum()
    assert prices[1, :30].mean() > 2 * prices[1, 60:90].mean()
