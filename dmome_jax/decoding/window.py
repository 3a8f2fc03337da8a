"""What a `Shop` that is cut out of a large one's sequence knows of the rest."""

from flax import struct
from jax import Array

from dmome_jax.shop.scores import Totals


@struct.dataclass
class Window:
    """The work before a window as a state to start from, and the work after it as tails.

    Times are in ticks. The window's last jobs have no operations: each stands for all that follows
    on one machine or vehicle. `operators.windows` makes these.

    Attributes:
        cells: those of the `PartialSchedule` before the window.
        places: (jobs,) where each job then is.
        worked: (machines + 1,) the work outside the window, by place.
        ways: the tails after the window, as `annealing.tails` lays them out.
        tails: (jobs,) what follows each job's last operation here, or each machine's or vehicle's.
        onward: (n, machines + 1) for the last operation here of a job that goes on: the driving
            that its next trip takes, by this one's machine. Otherwise 0.
        next_machines: (n,) for such an operation, where that trip goes. Otherwise -1.
        makespan: () the longest way through the window's end, as it stood.
        free: (machines + 1,) when each machine is free after the window as it stood, on its clock.
        tightness: (machines + 1,) 0 to 1: how much of a change in that lasts to the machine's end.
        rest: what the work outside adds to the totals.
    """

    cells: Array
    places: Array
    worked: Array
    ways: Array
    tails: Array
    onward: Array
    next_machines: Array
    makespan: Array
    free: Array
    tightness: Array
    rest: Totals
