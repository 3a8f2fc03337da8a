"""Each machine's clock of open time, which stands still in its closed windows.

On that clock a machine is always open, so the timing rules only add. Going from the shop's time
to it and back means finding a window. A table of time buckets says where to look, so the cost
does not grow with the number of windows.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from dmome_jax.backend.loops import look_up
from dmome_jax.shop.calendar import closed_windows
from dmome_jax.shop.instance import Instance

_END_OF_TIME = 2**31 - 1
_NEVER_CLOSED = np.zeros((0, 2), np.int64)
_BUCKETS_A_WINDOW, _MOST_BUCKETS = 8, 2**21


class _Window(NamedTuple):
    """The columns of `Calendars.windows`. The first two are what buckets are searched by."""

    reopens: Any = 0
    closes_on_clock: Any = 1
    closed_before: Any = 2
    last_closed_on_clock: Any = 3


_COLUMN = _Window()


class _Machine(NamedTuple):
    """The columns of `Calendars.machines`."""

    calendar: int = 0
    shift: int = 1
    pauses: int = 2


_OF_MACHINE = _Machine()


@struct.dataclass
class Calendars:
    """The closed windows of all places, in ticks. The depot never closes.

    Attributes:
        machines: (machines + 1, 3) each place's calendar, the log2 of its buckets' width, and
            whether an operation may pause there.
        buckets: (calendars, buckets, 2) the first row of `windows` that can matter to a moment of
            that bucket, in the shop's time and on the clock of open time.
        windows: (rows, 4) the windows of each calendar in order, then some that never come.
        depth: the steps of binary search that settle any bucket.
        all_pause: whether every machine lets an operation pause.
    """

    machines: Array
    buckets: Array
    windows: Array
    depth: int = struct.field(pytree_node=False)
    all_pause: bool = struct.field(pytree_node=False)

    def open_time(self, machine: Array, moment: Array) -> Array:
        """Return how long `machine` has been open by `moment`."""
        row = self._next_window(machine, moment, _COLUMN.reopens)
        closed = look_up(self.windows, row, _COLUMN.closed_before)
        return jnp.minimum(moment - closed, look_up(self.windows, row, _COLUMN.closes_on_clock))

    def moment(self, machine: Array, open_time: Array) -> tuple[Array, Array]:
        """Return the open moment at which the machine's clock shows `open_time`.

        The second value is what the clock showed when the machine last reopened.
        """
        row = self._next_window(machine, open_time, _COLUMN.closes_on_clock)
        closed = look_up(self.windows, row, _COLUMN.closed_before)
        return open_time + closed, look_up(self.windows, row, _COLUMN.last_closed_on_clock)

    def stretch(self, machine: Array, open_time: Array) -> tuple[Array, Array]:
        """Return how long the machine has been closed at `open_time`, and when it next closes."""
        row = self._next_window(machine, open_time, _COLUMN.closes_on_clock)
        columns = _COLUMN.closed_before, _COLUMN.closes_on_clock
        return look_up(self.windows, row, columns[0]), look_up(self.windows, row, columns[1])

    def pauses(self, machine: Array) -> Array:
        """Return whether an operation on `machine` may stop for a closed window."""
        return look_up(self.machines, machine, _OF_MACHINE.pauses) > 0

    def _next_window(self, machine: Array, time: Array, column: int) -> Array:
        """The row of the machine's first window whose `column` is after `time`."""
        calendar, shift, _ = (look_up(self.machines, machine, field) for field in _OF_MACHINE)
        row = look_up(self.buckets, calendar, time >> shift, column)
        for level in reversed(range(self.depth)):
            passed = look_up(self.windows, row + (2**level - 1), column) <= time
            row += passed.astype(jnp.int32) << level
        return row


def calendars_of(instance: Instance) -> Calendars:
    """Return the calendars of a shop up to its horizon, as NumPy arrays."""
    distinct: dict[bytes, tuple[int, np.ndarray]] = {}
    calendar_of = []
    for place in range(instance.machines + 1):
        closed = closed_windows(instance, place, instance.horizon + 1) if place else _NEVER_CLOSED
        calendar_of.append(distinct.setdefault(closed.tobytes(), (len(distinct), closed))[0])
    tables = [_window_rows(closed) for _, closed in distinct.values()]
    wanted = min(_BUCKETS_A_WINDOW * max(map(len, tables)), _MOST_BUCKETS // len(tables))
    count = _power_of_two(wanted)
    shifts, firsts, depths = zip(*(_bucketed(table, count) for table in tables), strict=True)

    # An outage often lies close to a night. Replans allow for that, and so share compiled code.
    depth = max(*depths, 2 * bool(instance.situation))
    # A binary search may look this far past a calendar's last window.
    tables = [np.pad(table, ((0, 2**depth), (0, 0)), "edge") for table in tables]
    offsets = np.cumsum([0, *map(len, tables)])
    # Shops with about as many windows then share compiled code.
    spare = _power_of_two(offsets[-1]) - offsets[-1]
    machines = calendar_of, np.array(shifts)[calendar_of], [True, *instance.pause]
    arrays = (
        np.column_stack(machines),
        np.stack(firsts) + offsets[:-1, None, None],
        np.pad(np.concatenate(tables), ((0, spare), (0, 0)), "edge"),
    )
    narrow: list[Any] = [array.astype(np.int32) for array in arrays]
    return Calendars(narrow[0], narrow[1], narrow[2], depth, all(instance.pause))


def _window_rows(closed: np.ndarray) -> np.ndarray:
    """(windows + 1, 4) the rows of windows [from, to), and one that never comes."""
    closed_before = np.cumsum(np.append(0, closed[:, 1] - closed[:, 0]))
    on_clock = closed[:, 0] - closed_before[:-1]
    return np.column_stack(
        _Window(
            reopens=np.append(closed[:, 1], _END_OF_TIME),
            closes_on_clock=np.append(on_clock, _END_OF_TIME),
            closed_before=closed_before,
            last_closed_on_clock=np.append(0, on_clock),
        )
    )


def _bucketed(table: np.ndarray, count: int) -> tuple[int, np.ndarray, int]:
    """The width of buckets, as a shift, that leaves least to search; their rows; and that depth."""
    keys = table[:-1, :2].T

    def with_shift(shift: int) -> tuple[int, np.ndarray, int]:
        starts = np.arange(count, dtype=np.int64) << shift
        firsts = np.column_stack([np.searchsorted(key, starts, "right") for key in keys])
        # The last bucket takes all later times too.
        crowd = np.diff(firsts, axis=0, append=[[len(table) - 1] * 2]).max()
        return shift, firsts, int(crowd).bit_length()

    widest = (int(keys.max(initial=0)) // count).bit_length() + 1
    tried = range(widest, max(widest - 24, -1), -1)
    return min(map(with_shift, tried), key=lambda bucketed: bucketed[2])


def _power_of_two(least: int) -> int:
    return 1 << (int(least) - 1).bit_length()
