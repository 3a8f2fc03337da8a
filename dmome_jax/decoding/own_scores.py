"""Computing the user's own scores: what their functions see, and where they run.

A search runs them inside its native kernels, in `backend.kernel_form`. A result's figures come
from the functions as they were written.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernel_form import fits_a_kernel, kernel_form
from dmome_jax.backend.kernels import current_batching, native
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.prices import NEVER_DUE
from dmome_jax.errors import InputError
from dmome_jax.shop.own_scores import Score
from dmome_jax.shop.scores import Steps, Unit


class OperationTimeline(NamedTuple):
    """One schedule as a `Score` sees it, in the input's units. Numbers count from 1.

    Attributes:
        start, end, machine, job: (operations,), job after job.
        duration, power: (operations,) the processing time, which leaves out any pause for a
            closed machine, and that machine's processing power.
        vehicle, pickup, delivery: (operations,) of the trip that brings each. With no trip the
            vehicle is 0, and the two times are equal.
        completion, release, due, weight: (jobs,). A job with no due date is due at infinity.
    """

    start: Array
    end: Array
    machine: Array
    job: Array
    duration: Array
    power: Array
    vehicle: Array
    pickup: Array
    delivery: Array
    completion: Array
    release: Array
    due: Array
    weight: Array


def operation_timeline(shop: Shop, steps: Steps, completions: Array) -> OperationTimeline:
    """Return what a user's function sees of one decoded schedule."""
    assert shop.own is not None
    operations, ticks, prices = shop.own.operations, shop.ticks_per_unit, shop.prices
    if shop.has_return_trips:
        steps = Steps(*(column.at[operations].get(mode="clip") for column in steps))
    in_units = partial(divided, by=ticks)
    power = divided(shop.processing_power, shop.quanta_per_unit / ticks)
    return OperationTimeline(
        start=in_units(steps.start),
        end=in_units(steps.end),
        machine=steps.machine,
        job=shop.job_of.at[operations].get(mode="clip") + 1,
        duration=in_units(shop.durations.at[operations, steps.machine].get(mode="clip")),
        power=power.at[steps.machine].get(mode="clip"),
        vehicle=steps.vehicle,
        pickup=in_units(steps.pickup),
        delivery=in_units(steps.arrival),
        completion=in_units(completions),
        release=in_units(prices.release),
        due=jnp.where(shop.wrapped_prices.due == NEVER_DUE, jnp.inf, in_units(prices.due)),
        weight=divided(prices.weight, shop.steps_in(Unit.WEIGHTED_TIME) / ticks),
    )


def divided(values: Array, by: Any) -> Array:
    """Return float32 `values / by`, rounded once: XLA would multiply by a rounded reciprocal."""
    divisors = lax.optimization_barrier(jnp.full(jnp.shape(values), by, jnp.float32))
    return values.astype(jnp.float32) / divisors


def own_value(shop: Shop, name: str, steps: Steps, completions: Array) -> Array:
    """Return () float32 one score of one schedule. It can run inside `native_for(shop)`."""
    score = next(score for score in shop.own_scores if score.name == name)
    timeline, as_written = operation_timeline(shop, steps, completions), partial(_value, score)
    if current_batching() != "native" or not _fits(score, _timeline_shapes(shop)):
        return as_written(timeline)
    return lax.platform_dependent(timeline, cpu=kernel_form(as_written), default=as_written)


@jax.jit
def values_as_written(shop: Shop, steps: Steps, completions: Array) -> dict[str, Array]:
    """Return (batch,) each of the shop's own scores, by name, for a batch of schedules."""

    def of_one(schedule: tuple[Steps, Array]) -> dict[str, Array]:
        timeline = operation_timeline(shop, *schedule)
        return {score.name: _value(score, timeline) for score in shop.own_scores}

    return lax.map(of_one, (steps, completions))


def kernels_hold_scores(shop: Shop) -> bool:
    """Return whether all the shop's scores can be computed inside a native kernel."""
    if not shop.own_scores or current_batching() != "native":
        return True
    return all(_fits(score, _timeline_shapes(shop)) for score in shop.own_scores)


def native_for(shop: Shop) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return `native`, for code that computes scores, or what leaves it as plain JAX if it must."""
    return native if kernels_hold_scores(shop) else lambda function: function


def is_whole(shop: Shop, score: Score) -> bool:
    """Return whether a score's function gives integers."""
    return not jnp.issubdtype(_result_of(score, _timeline_shapes(shop)).dtype, jnp.floating)


def _value(score: Score, timeline: OperationTimeline) -> Array:
    _result_of(score, jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape, a.dtype), timeline))
    return jnp.asarray(score.function(timeline), jnp.float32).reshape(())


def _timeline_shapes(shop: Shop) -> OperationTimeline:
    column, jobs = (jax.ShapeDtypeStruct((n,), jnp.int32) for n in (shop.operations, shop.jobs))
    return jax.eval_shape(operation_timeline, shop, Steps(*[column] * len(Steps._fields)), jobs)


@lru_cache(maxsize=64)
def _result_of(score: Score, shapes: OperationTimeline) -> jax.ShapeDtypeStruct:
    """The shape and type of a score's value, once it is known to be one real number."""
    try:
        result = jax.eval_shape(lambda timeline: jnp.asarray(score.function(timeline)), shapes)
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        raise InputError(
            f"the score {score.name} cannot be computed: {cause}. Its function must be pure JAX, "
            f"and takes a timeline with the arrays {', '.join(shapes._fields)}"
        ) from error
    if result.size != 1 or jnp.issubdtype(result.dtype, jnp.complexfloating):
        raise InputError(
            f"the score {score.name} must give one real number for a schedule, "
            f"not {result.dtype} of shape {result.shape}"
        )
    return result


@lru_cache(maxsize=64)
def _fits(score: Score, shapes: OperationTimeline) -> bool:
    _result_of(score, shapes)
    fits = fits_a_kernel(partial(_value, score), shapes)
    if not fits:
        warnings.warn(
            f"the score {score.name} needs a library routine, such as a callback, FFT, "
            "convolution, solver or random numbers, so the walks of dmome-plus cannot be compiled "
            "to machine code and run far slower; the other algorithms are not affected",
            RuntimeWarning,
            stacklevel=2,
        )
    return fits
