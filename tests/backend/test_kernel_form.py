"""Functions that a native kernel cannot hold as they are, against plain JAX."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from dmome_jax.backend.kernel_form import fits_a_kernel, kernel_form
from dmome_jax.backend.kernels import native

VALUES = np.random.default_rng(0).integers(-20, 20, 75).astype(np.float32)


def sorts(x):
    table = x.reshape(5, 15)
    ranks = jnp.argsort(x), jnp.argsort(x, descending=True), jnp.lexsort((x, x % 3))
    return *ranks, jnp.sort(table, 0), jnp.median(x), jnp.sort(x[:1]), *lax.top_k(table, 4)


def scatters(x):
    at, cells = x.astype(jnp.int32), jnp.ones(12)
    rows = jnp.zeros((7, 3)).at[at[:25]].add(x.reshape(25, 3))
    used = jnp.zeros(30, bool).at[at].set(True)
    clipped = cells.at[at].min(x, mode="clip")
    return cells.at[at].add(x), cells.at[at].max(x), clipped, rows, used, jnp.bincount(at, length=9)


def products_and_long_sums(x):
    square, cube = x[:, None] * (x > 3), x.reshape(3, 5, 5)
    sums = square.sum(), square.sum(1), square.max(0), jnp.cumsum(x), lax.cummax(x, reverse=True)
    return *sums, square @ x, jnp.einsum("bij,bki->bkj", cube, cube), x @ x


def inside_loops(x):
    def step(total, row):
        return total + lax.cond(row[0] > 0, lambda: jnp.sort(row)[1], lambda: row @ row), None

    return lax.scan(step, jax.nn.relu(x).sum(), x.reshape(15, 5))[0], jnp.searchsorted(x, 3)


def everything(x):
    return [part(x) for part in (sorts, scatters, products_and_long_sums, inside_loops)]


@pytest.mark.versions
def test_a_kernel_gives_what_plain_jax_does():
    found = jax.jit(native(kernel_form(everything)))(VALUES)
    jax.tree.map(np.testing.assert_array_equal, found, jax.jit(everything)(VALUES))


@pytest.mark.versions
def test_what_needs_a_library_is_told_apart():
    assert fits_a_kernel(lambda x: jnp.sort(x) @ x, VALUES)
    for function in (
        jnp.fft.rfft,
        lambda x: jax.pure_callback(np.sin, x, x),
        lambda x: x * jax.random.uniform(jax.random.key(0)),
    ):
        assert not fits_a_kernel(function, VALUES)
