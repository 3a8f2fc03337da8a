"""The least makespan of one machine whose operations have heads and tails (Carlier 1982)."""

from heapq import heappop, heappush
from math import inf

# The branches of one machine may schedule this many operations in all.
_MOST_WORK = 2_000


def least_makespan(heads: list[int], times: list[int], tails: list[int], known: float) -> float:
    """Return a lower bound in ticks, which is exact unless the search is cut short, or `known`.

    Branches are taken best first, so the next one's bound holds for all that are left.
    """
    branches = [(preemptive_makespan(heads, times, tails), heads, tails)]
    shortest = inf
    for _ in range(_MOST_WORK // len(times)):
        if not branches or branches[0][0] >= shortest or shortest <= known:
            break
        _, heads, tails = heappop(branches)
        makespan, block = _longest_tail_first(heads, times, tails)
        shortest = min(shortest, makespan)
        # An operation with a shorter tail than the block's last goes before all after it, or after.
        if ahead := [at for at, one in enumerate(block) if tails[one] < tails[block[-1]]]:
            one, rest = block[ahead[-1]], block[ahead[-1] + 1 :]
            work, later, sooner = sum(times[other] for other in rest), heads.copy(), tails.copy()
            later[one] = max(heads[one], min(heads[other] for other in rest) + work)
            sooner[one] = max(tails[one], tails[rest[-1]] + work)
            for branch in (later, tails), (heads, sooner):
                heappush(branches, (preemptive_makespan(branch[0], times, branch[1]), *branch))
    return max(known, min(shortest, branches[0][0] if branches else inf))


def preemptive_makespan(heads: list[int], times: list[int], tails: list[int]) -> int:
    """Return the makespan of Jackson's schedule, in which a longer tail interrupts a shorter."""
    coming = sorted(zip(heads, times, tails, strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []
    now = makespan = 0
    while coming or waiting:
        now = now if waiting else max(now, coming[-1][0])
        while coming and coming[-1][0] <= now:
            _, time, tail = coming.pop()
            heappush(waiting, (-tail, time))
        less_tail, left = heappop(waiting)
        if coming and now + left > coming[-1][0]:
            heappush(waiting, (less_tail, now + left - coming[-1][0]))
            now = coming[-1][0]
        else:
            now += left
            makespan = max(makespan, now - less_tail)
    return makespan


def _longest_tail_first(
    heads: list[int], times: list[int], tails: list[int]
) -> tuple[int, list[int]]:
    """The makespan of Schrage's schedule, and the run without a gap that decides it."""
    coming = sorted(range(len(heads)), key=heads.__getitem__, reverse=True)
    waiting: list[tuple[int, int]] = []
    run: list[int] = []
    now, makespan, critical, length = 0, -1, run, 0
    while coming or waiting:
        if not waiting and heads[coming[-1]] > now:
            now, run = heads[coming[-1]], []
        while coming and heads[coming[-1]] <= now:
            heappush(waiting, (-tails[coming[-1]], coming.pop()))
        run.append(one := heappop(waiting)[1])
        now += times[one]
        if now + tails[one] >= makespan:
            makespan, critical, length = now + tails[one], run, len(run)
    return makespan, critical[:length]
