import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from dmome_jax.backend import kernels, loops, probe


def histogram(bins, values):
    def count(totals, value):
        return loops.write(totals, value, loops.read(totals, value) + 1), None

    return lax.scan(count, bins, values)[0]


BINS = np.arange(4, dtype=np.int32)
VALUES = np.random.default_rng(0).integers(0, 4, (5, 30), np.int32)
COUNTS = BINS + [np.bincount(row, minlength=4) for row in VALUES]


def compiled_text(function, *arguments):
    return jax.jit(function).lower(*arguments).compile().as_text()


def test_a_batch_is_one_kernel_on_a_cpu():
    def batched(bins, values):
        return kernels.map_batch(histogram, bins, values)

    assert "xla_cpu_small_call" in compiled_text(batched, BINS, VALUES)
    np.testing.assert_array_equal(jax.jit(batched)(BINS, VALUES), COUNTS)


def test_without_the_attribute_a_batch_falls_back_to_vmap(monkeypatch):
    monkeypatch.setattr(kernels, "xla_metadata_call", None)

    def batched(bins, values):
        return kernels.map_batch(histogram, bins, values), kernels.native(histogram)(
            bins, values[0]
        )

    assert "xla_cpu_small_call" not in jax.jit(batched).lower(BINS, VALUES).as_text()
    every, first = jax.jit(batched)(BINS, VALUES)
    np.testing.assert_array_equal(every, COUNTS)
    np.testing.assert_array_equal(first, COUNTS[0])


def test_a_native_function_can_be_vmapped():
    mapped = jax.jit(jax.vmap(kernels.native(histogram), in_axes=(None, 0)))
    np.testing.assert_array_equal(mapped(BINS, VALUES), COUNTS)


def test_a_native_function_may_ignore_an_argument():
    first_only = kernels.native(lambda bins, values, unused: histogram(bins, values))
    np.testing.assert_array_equal(jax.jit(first_only)(BINS, VALUES[0], VALUES), COUNTS[0])


def test_reads_and_writes_past_the_end_are_clamped():
    @jax.jit
    def past_the_end(array, index):
        return loops.read(array, index), loops.write(array, index, 9)

    value, written = past_the_end(BINS, 7)
    assert value == 3
    assert written.tolist() == [0, 1, 2, 9]


def test_before_writes_keeps_the_values():
    assert [int(v) for v in jax.jit(loops.before_writes)(3, jnp.int8(-2), True)] == [3, -2, 1]


def test_vmap_batching_leaves_no_kernel_even_in_a_function_already_traced():
    batched = jax.jit(lambda bins, values: kernels.map_batch(histogram, bins, values))
    assert "xla_cpu_small_call" in batched.lower(BINS, VALUES).as_text()
    with kernels.batching("vmap"):
        assert "xla_cpu_small_call" not in batched.lower(BINS, VALUES).as_text()
        np.testing.assert_array_equal(batched(BINS, VALUES), COUNTS)


def test_the_probe_finds_this_jax_native():
    assert probe.kernels_are_native()


def test_a_jax_whose_kernels_are_slow_gets_a_warning(monkeypatch):
    monkeypatch.setattr(probe, "_SLOWEST_NATIVE_STEP", 0)
    with pytest.warns(RuntimeWarning, match="hundred times slower"):
        probe.require_native.__wrapped__()


@pytest.mark.skipif(jax.__version_info__ >= (0, 11), reason="later XLAs fuse the probe unasked")
def test_the_probe_tells_a_dispatched_loop():
    with kernels.batching("vmap"):
        assert not probe.kernels_are_native()
