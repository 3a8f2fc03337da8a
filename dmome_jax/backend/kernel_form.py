"""Any JAX function in a form that a native kernel can hold.

XLA hands sorts, scatters, matrix products and long reductions to libraries, which a kernel cannot
call; some of them abort the process. `kernel_form` replays a function's jaxpr with a plain loop
in place of each, and `fits_a_kernel` looks at what XLA makes of the rest.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal

from dmome_jax.backend.kernels import batching, native
from dmome_jax.backend.loops import load, store

# XLA keeps a reduction of this many elements to itself. A longer one is folded into LANES.
LONGEST_REDUCTION, _LANES = 2048, 256
_COMBINE: dict[str, Callable[[Array, Array], Array]] = {
    **dict.fromkeys(("add", "sum"), lax.add),
    **dict.fromkeys(("mul", "prod"), lax.mul),
    "sub": lax.sub,
    "min": lax.min,
    "max": lax.max,
}
_CALLS_A_LIBRARY = re.compile(
    r"kind=kCustom| (custom-call|sort|scatter|select-and-scatter|topk|dot|ragged-dot|convolution"
    r"|fft|cholesky|triangular-solve|rng[a-z-]*|infeed|outfeed)\("
)


def kernel_form(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return `function` with loops for its sorts, scatters, products and long reductions."""

    def call(*arguments: Any) -> Any:
        closed, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
        results = _replay(closed, *jax.tree.leaves(arguments))
        return jax.tree.unflatten(jax.tree.structure(shapes), results)

    return call


def fits_a_kernel(function: Callable[..., Any], *shapes: Any) -> bool:
    """Return whether `kernel_form(function)` compiles inside a kernel, for such arguments."""
    cpu = jax.sharding.make_single_device_sharding(jax.local_devices(backend="cpu")[0])
    shapes = jax.tree.map(lambda s: jax.ShapeDtypeStruct(s.shape, s.dtype, sharding=cpu), shapes)
    rewritten = kernel_form(function)
    try:
        traced = jax.jit(rewritten).trace(*shapes)
        if traced.jaxpr.effects or re.search("random_|threefry", str(traced.jaxpr)):
            return False
        if _CALLS_A_LIBRARY.search(traced.lower().compile().as_text() or ""):
            return False
        # What is left can only fail with an exception, such as for a missing maths routine.
        with batching("native"):
            jax.jit(native(rewritten)).lower(*shapes).compile()
    except (jax.errors.JaxRuntimeError, NotImplementedError, TypeError, ValueError):
        return False
    return True


def _replay(program: ClosedJaxpr | Jaxpr, *arguments: Any) -> list[Any]:
    jaxpr, constants = getattr(program, "jaxpr", program), getattr(program, "consts", ())
    values = dict(zip((*jaxpr.constvars, *jaxpr.invars), (*constants, *arguments), strict=True))

    def value_of(variable: Any) -> Any:
        return variable.val if isinstance(variable, Literal) else values[variable]

    for equation in jaxpr.eqns:
        results = _apply(equation.primitive, list(map(value_of, equation.invars)), equation.params)
        results = results if equation.primitive.multiple_results else [results]
        values.update(zip(equation.outvars, results, strict=True))
    return list(map(value_of, jaxpr.outvars))


def _apply(primitive: Any, operands: list[Any], params: dict[str, Any]) -> Any:
    name = primitive.name
    if name in ("jit", "closed_call", "checkpoint", "remat2", "custom_jvp_call", "custom_vjp_call"):
        return _replay(params.get("call_jaxpr") or params["jaxpr"], *operands)
    if name in ("scan", "while", "cond"):
        return primitive.bind(*operands, **{key: _rewritten(v) for key, v in params.items()})
    if name in _LOOPS and all(np.size(operand) for operand in operands):
        return _LOOPS[name](*map(jnp.asarray, operands), **params)
    return primitive.bind(*operands, **params)


def _rewritten(param: Any) -> Any:
    """A loop's or a branch's parameter, with any programs in it rewritten."""
    if isinstance(param, ClosedJaxpr):
        return jax.make_jaxpr(partial(_replay, param))(*param.in_avals)
    return tuple(map(_rewritten, param)) if type(param) is tuple else param


def _sorting_order(keys: Sequence[Array]) -> Array:
    """(n,) the stable order of keys (n,), by a bottom-up merge sort."""
    size = len(keys[0])

    def precedes(one: Array, other: Array) -> Array:
        before = jnp.array(False)
        for key in reversed(keys):
            first, second = load(key, one), load(key, other)
            before = (first < second) | ((first == second) & before)
        return before

    def merge_runs(level: Array, order: Array) -> Array:
        width = jnp.int32(1) << level

        def take_next(left: Array, position: Array) -> tuple[Array, Array]:
            begin = position & -(2 * width)
            left = jnp.where(position == begin, begin, left)
            right = position - left + begin + width
            head, rival = load(order, left), load(order, right)
            has_right = right < jnp.minimum(begin + 2 * width, size)
            from_right = has_right & ((left == begin + width) | precedes(rival, head))
            return left + ~from_right, jnp.where(from_right, rival, head)

        return lax.scan(take_next, jnp.int32(0), positions)[1]

    positions = jnp.arange(size, dtype=jnp.int32)
    return lax.fori_loop(jnp.int32(0), jnp.int32((size - 1).bit_length()), merge_runs, positions)


def _sort(*operands: Array, dimension: int, num_keys: int, **_: Any) -> list[Array]:
    def sort_row(row: list[Array]) -> list[Array]:
        order = _sorting_order(row[:num_keys])
        return [column.at[order].get(mode="clip") for column in row]

    moved = [jnp.moveaxis(operand, dimension, -1) for operand in operands]
    rows = lax.map(sort_row, [operand.reshape(-1, operand.shape[-1]) for operand in moved])
    return [jnp.moveaxis(operand.reshape(moved[0].shape), -1, dimension) for operand in rows]


def _top_k(operand: Array, k: int, axis: int = -1) -> list[Array]:
    falling = -operand if jnp.issubdtype(operand.dtype, jnp.floating) else ~operand
    indices = lax.broadcasted_iota(jnp.int32, operand.shape, axis % operand.ndim)
    _, *ranked = _sort(falling, operand, indices, dimension=axis, num_keys=1)
    return [lax.slice_in_dim(column, 0, k, axis=axis) for column in ranked]


def _scatter(how: str, operand: Array, indices: Array, updates: Array, **params: Any) -> Array:
    if operand.size >= 2**24:
        raise NotImplementedError("float32 cannot number the elements")
    # The transpose of a scatter is a gather: of numbered elements, it tells where each update goes.
    blank = jnp.zeros(operand.shape, jnp.float32)
    adding = partial(lax.scatter_add, blank, indices, dimension_numbers=params["dimension_numbers"])
    pull_back = jax.vjp(partial(adding, mode=params["mode"]), jnp.zeros_like(updates, "f4"))[1]
    (numbers,) = pull_back(jnp.arange(1, operand.size + 1, dtype="f4").reshape(operand.shape))
    combine = _COMBINE.get(how, lambda old, new: new)
    if operand.dtype == bool and how:
        combine = lax.bitwise_or if how in ("add", "max") else lax.bitwise_and

    def update(cells: Array, one: tuple[Array, Array]) -> tuple[Array, None]:
        return store(cells, one[0], combine(load(cells, one[0]), one[1])), None

    # Cell 0 takes the updates that fall outside.
    cells = jnp.pad(operand.ravel(), (1, 0))
    cells, _ = lax.scan(update, cells, (numbers.ravel().astype(jnp.int32), updates.ravel()))
    return cells[1:].reshape(operand.shape)


def _reduce(how: str, operand: Array, axes: Sequence[int], **_: Any) -> Array:
    reduce = getattr(lax, f"reduce_{how}")
    if operand.size <= LONGEST_REDUCTION:
        return reduce(operand, axes)
    kept = [size for axis, size in enumerate(operand.shape) if axis not in axes]
    rows = jnp.moveaxis(operand, axes, range(len(axes))).reshape(-1, math.prod(kept))
    lanes = min(max(_LANES // rows.shape[1], 1), len(rows))
    whole = len(rows) - len(rows) % lanes
    blocks = rows[:whole].reshape(-1, lanes, rows.shape[1])
    folded = lax.fori_loop(
        1, len(blocks), lambda at, total: _COMBINE[how](total, load(blocks, at)), blocks[0]
    )
    rest = jnp.concatenate([folded, rows[whole:]])
    return (reduce(rest, (0,)) if len(rest) > 1 else rest).reshape(kept)


def _accumulate(how: str, operand: Array, axis: int, reverse: bool) -> Array:
    rows = jnp.moveaxis(lax.rev(operand, (axis,)) if reverse else operand, axis, 0)
    _, later = lax.scan(lambda total, row: (_COMBINE[how](total, row),) * 2, rows[0], rows[1:])
    result = jnp.moveaxis(jnp.concatenate([rows[:1], later]), 0, axis)
    return lax.rev(result, (axis,)) if reverse else result


def _dot(left: Array, right: Array, dimension_numbers: Any, **params: Any) -> Array:
    dtype = params.get("preferred_element_type") or jnp.result_type(left, right)
    summed, batch = dimension_numbers
    sides = []
    for side, one in enumerate((left, right)):
        leading = (*summed[side], *batch[side])
        sides.append(jnp.moveaxis(one.astype(dtype), leading, range(len(leading))))
    shared = len(leading)
    left = sides[0].reshape(sides[0].shape + (1,) * (right.ndim - shared))
    right = jnp.expand_dims(sides[1], tuple(range(shared, sides[0].ndim)))
    axes = tuple(range(len(summed[0])))
    return (left & right).any(axes) if left.dtype == bool else _reduce("sum", left * right, axes)


_LOOPS: dict[str, Callable[..., Any]] = {
    "sort": _sort,
    "top_k": _top_k,
    "dot_general": _dot,
    "scatter": partial(_scatter, ""),
    **{f"scatter-{how}": partial(_scatter, how) for how in ("add", "sub", "mul", "min", "max")},
    **{f"reduce_{how}": partial(_reduce, how) for how in ("sum", "prod", "min", "max")},
    **{f"cum{how}": partial(_accumulate, how) for how in ("sum", "prod", "min", "max")},
}
