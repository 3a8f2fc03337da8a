"""The checker's own calendar. It counts whole weeks, where the decoder's lists every window."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate

Span = tuple[Decimal, Decimal]
# A large schedule names each moment many times. This many are worked out only once.
REMEMBERED = 2**16


class Spans:
    """A set of moments, from half-open spans that may overlap."""

    def __init__(self, spans: Iterable[Span]) -> None:
        # Begins and ends in turn, so a moment is inside if an odd number of them precede it.
        self.edges: list[Decimal] = []
        for begin, end in sorted(spans):
            if self.edges and begin <= self.edges[-1]:
                self.edges[-1] = max(self.edges[-1], end)
            else:
                self.edges += begin, end
        pairs = zip(self.edges[::2], self.edges[1::2], strict=True)
        self._before = list(accumulate((end - begin for begin, end in pairs), initial=Decimal(0)))

    def holds(self, time: Decimal, *, just_before: bool = False) -> bool:
        """Return whether `time`, or the instant just before it, is in a span."""
        return (bisect_left if just_before else bisect_right)(self.edges, time) % 2 == 1

    def length_until(self, time: Decimal) -> Decimal:
        """Return how much of the spans lies before `time`."""
        whole, inside = divmod(bisect_right(self.edges, time), 2)
        return self._before[whole] + (time - self.edges[2 * whole] if inside else 0)

    def moment_inside(self, length: Decimal, *, last: bool) -> Decimal:
        """Return the first moment, or the `last`, that has `length` of the spans before it."""
        whole = (bisect_right if last else bisect_left)(self._before, length) - 1
        return self.edges[2 * whole] + length - self._before[whole]

    def moment_outside(self, length: Decimal, *, last: bool) -> Decimal:
        """Return the first moment, or the `last`, that has `length` outside the spans before it."""
        passed = (bisect_right if last else bisect_left)(
            range(len(self.edges) // 2),
            length,
            key=lambda span: self.edges[2 * span] - self._before[span],
        )
        return length + self._before[passed]


class OpeningHours:
    """When one machine is open, at any time from 0 on.

    Args:
        closures: its closed windows.
        shifts: its shifts, counted from Monday 00:00. With none it is open all week.
        week, time_zero: the length of a week, and where in it time 0 lies.
    """

    def __init__(
        self, closures: Iterable[Span], shifts: Sequence[Span], week: Decimal, time_zero: Decimal
    ) -> None:
        self._week, self._time_zero, zero = week, time_zero, Decimal(0)
        past_sunday = [(zero, end - week) for _, end in shifts if end > week]
        in_week = [(begin, min(end, week)) for begin, end in shifts] + past_sunday
        self._shifts = Spans(in_week) if shifts else None
        self._closures = Spans((max(begin, zero), end) for begin, end in closures if end > 0)
        # The same closures, on a clock that runs only during shifts.
        edges = list(map(self._on_shift_until, self._closures.edges))
        self._lost = Spans(zip(edges[::2], edges[1::2], strict=True))
        self._open_until = lru_cache(REMEMBERED)(self._work_out_open_until)

    def is_open(self, time: Decimal, *, just_before: bool = False) -> bool:
        """Return whether the machine is open at `time`, or in the instant just before it."""
        if self._closures.holds(time, just_before=just_before):
            return False
        if self._shifts is None:
            return True
        in_week = (time + self._time_zero) % self._week
        if just_before and not in_week:
            in_week = self._week
        return self._shifts.holds(in_week, just_before=just_before)

    def open_between(self, begin: Decimal, end: Decimal) -> Decimal:
        """Return for how long the machine is open from `begin` to `end`."""
        return self._open_until(end) - self._open_until(begin)

    def first_open(self, time: Decimal) -> Decimal:
        """Return the first moment from `time` on at which the machine is open."""
        return self._after_working(time, Decimal(0), last=True)

    def advance(self, time: Decimal, length: Decimal) -> Decimal:
        """Return the first moment by which the machine has been open for `length` since `time`."""
        return self._after_working(time, length, last=False) if length else time

    def _after_working(self, time: Decimal, length: Decimal, *, last: bool) -> Decimal:
        """The inverse of `open_between`. Of closed time, it gives the first or `last` moment."""
        on_shift = self._lost.moment_outside(self._open_until(time) + length, last=last)
        if self._shifts is None:
            return on_shift
        weekly = self._shifts.length_until(self._week)
        weeks, rest = divmod(on_shift, weekly)
        if not (rest or last):
            weeks, rest = weeks - 1, weekly
        return weeks * self._week + self._shifts.moment_inside(rest, last=last) - self._time_zero

    def _work_out_open_until(self, time: Decimal) -> Decimal:
        on_shift = self._on_shift_until(time)
        return on_shift - self._lost.length_until(on_shift)

    def _on_shift_until(self, time: Decimal) -> Decimal:
        if self._shifts is None:
            return time
        weeks, rest = divmod(time + self._time_zero, self._week)
        return weeks * self._shifts.length_until(self._week) + self._shifts.length_until(rest)
