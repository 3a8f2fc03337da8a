"""A regular grid over descriptor space, and the cells of centroids that stand in for one."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.errors import InputError

Points = TypeVar("Points", Array, np.ndarray)

# Past this, float32 descriptors no longer tell neighbouring bins apart.
MAX_BINS = 2**20
# Lifts a value that rounding left just under a bin's lower edge.
_NUDGE = 1 + 2**-21
# Up to this many descriptors, a distance is summed term by term.
_FEW_AXES = 16


@dataclass(frozen=True)
class Grid:
    """Bins of equal width along each descriptor, from `lower` to `upper`, both included.

    An axis whose bounds and width are whole numbers counts things: 0 to 10 by 1 has eleven bins.
    Any other is continuous, and its last bin is closed: 0 to 1 by 0.1 has ten.
    """

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    widths: tuple[float, ...]
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        names = tuple(self.names) or tuple(f"descriptor {i + 1}" for i in range(len(self.lower)))
        if not 0 < len(names) == len(self.lower) == len(self.upper) == len(self.widths):
            raise InputError("a grid needs two bounds and a bin width for each of its descriptors")
        for axis in zip(names, self.lower, self.upper, self.widths, strict=True):
            check_axis(*axis)
        object.__setattr__(self, "names", names)
        for field in ("lower", "upper", "widths"):
            plain = (int(x) if _whole(x) else float(x) for x in getattr(self, field))
            object.__setattr__(self, field, tuple(plain))

    @property
    def discrete(self) -> tuple[bool, ...]:
        """Whether each axis counts things."""
        axes = zip(self.lower, self.upper, self.widths, strict=True)
        return tuple(all(map(_whole, axis)) for axis in axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of bins along each axis."""
        spans = (np.subtract(self.upper, self.lower) / self.widths).tolist()
        return tuple(
            math.floor(span) + 1 if discrete else max(math.ceil(span - 1e-9), 1)
            for span, discrete in zip(spans, self.discrete, strict=True)
        )

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    def locate(self, descriptors: Points) -> tuple[Points, Points]:
        """Return the cells (..., d) of descriptors (..., d), and whether each is in bounds.

        NumPy arrays stay on the host.
        """
        xp: Any = np if isinstance(descriptors, np.ndarray) else jnp
        lower, upper, widths = self._axes()
        bins = xp.floor((descriptors - lower) / widths * _NUDGE)
        cells = xp.clip(bins, 0, np.array(self.shape, np.float32) - 1).astype(np.int32)
        return cells, ((descriptors >= lower) & (descriptors <= upper)).all(-1)

    def distance(self, descriptors: Array) -> Array:
        """Return how many bins outside the bounds descriptors (..., d) lie, over all axes."""
        lower, upper, widths = self._axes()
        return (jnp.abs(descriptors - jnp.clip(descriptors, lower, upper)) / widths).sum(-1)

    def centres(self, cells: Points) -> Points:
        """Return the middle of each cell (..., d), in descriptor space."""
        lower, _, widths = self._axes()
        return cells.astype(np.float32) * widths + (
            lower + (widths - np.array(self.discrete, np.float32)) / 2
        )

    def centroids(self) -> np.ndarray:
        """Return (size, d) the middle of every cell, the last axis varying fastest."""
        return self.centres(np.indices(self.shape).reshape(len(self.shape), -1).T)

    def _axes(self) -> np.ndarray:
        return np.array([self.lower, self.upper, self.widths], np.float32)


def nearest_centroids(descriptors: Array, centroids: Array) -> Array:
    """Return (batch,) the index among `centroids` (cells, d) nearest each of (batch, d).

    It is QDax's `get_cells_indices`, in a form that a CPU runs ten times as fast: with no
    reduction over a short axis, and with distances compared by their bits, which order them too.
    """
    points, axes = jnp.asarray(descriptors, jnp.float32)[:, None], centroids.shape[1]
    if axes > _FEW_AXES:
        squares = jnp.square(points - centroids).sum(-1)
    else:
        squares = sum(jnp.square(points[..., k] - centroids[:, k]) for k in range(axes))  # type: ignore[assignment]
    return lax.argmin(lax.bitcast_convert_type(squares, jnp.int32), 1, jnp.int32)


def check_axis(name: str, lower: float, upper: float, width: float) -> None:
    """Refuse bounds that hold nothing, and widths that make no bins or too many."""
    for value in (lower, upper, width):
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name}: bounds and bin width must be finite numbers, not {value!r}")
    if lower > upper:
        raise InputError(f"{name}: the bounds are empty, as {lower:g} is above {upper:g}")
    if width <= 0:
        raise InputError(f"{name}: the bin width must be above 0, not {width:g}")
    if (upper - lower) / width > MAX_BINS:
        raise InputError(f"{name}: a bin width of {width:g} makes more than {MAX_BINS:,} bins")


def _whole(value: float) -> bool:
    return float(value).is_integer()
