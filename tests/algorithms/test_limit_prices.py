"""The price at an explorer's limit follows where its walks end."""

import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms.plus import limit_prices
from dmome_jax.operators.annealing.steering import Steering
from tests import shops

NAMES = "transports", "machines_used", "vehicles_used"
PRICES = np.float32([2, 2, 2])


def limited(instance):
    """Three walks, each with a limit of 90 on one score that is 100 without it."""
    which, ones = np.eye(3, dtype=bool), np.ones((3, 3), np.float32)
    steering = Steering(0 * ones, np.where(which, 90, np.inf), ones, ones, ones, 0 * ones, NAMES)
    return limit_prices.priced(dm.as_shop(instance), steering, which, PRICES, np.full(3, 100))


@pytest.mark.parametrize(
    ("instance", "is_soft"), [(shops.EXAMPLE, [True, False, False]), (shops.DATED, [False] * 3)]
)
def test_only_a_busy_score_without_due_dates_gets_a_soft_limit_and_warmth(instance, is_soft):
    steering = limited(instance)
    np.testing.assert_allclose(steering.softness, 3 * np.diag(is_soft), rtol=1e-6)
    assert (limit_prices.warming(steering) > 1).tolist() == is_soft
    assert (limit_prices.extra_climb(steering) > 1).tolist() == is_soft


def test_a_price_rises_past_the_limit_and_falls_at_it_or_within():
    steering = limited(shops.EXAMPLE)
    within, at, past, far_past = (
        limit_prices.next_prices(PRICES, steering, np.full((3, 3), score, np.float32))
        for score in (80, 90, 91, 99)
    )
    assert (within <= at).all()
    assert (at < PRICES).all()
    assert (past > PRICES).all()
    assert (far_past > past).all()
