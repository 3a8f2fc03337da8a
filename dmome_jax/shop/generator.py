"""Random shops by the recipe of the paper's experiments."""

import random
from itertools import combinations, cycle, islice

from dmome_jax.errors import InputError
from dmome_jax.shop.instance import DEFAULT_VEHICLES, Instance
from dmome_jax.shop.limits import MAX_JOBS, MAX_MACHINES, MAX_OPERATIONS, MAX_VEHICLES
from dmome_jax.shop.values import count

PROCESSING_POWERS = (20, 15, 6, 12, 10, 5.5, 7.5, 3, 5.5, 10)


def generate(
    jobs: int,
    machines: int,
    vehicles: int = DEFAULT_VEHICLES,
    seed: int = 0,
    *,
    operations: int = 5,
) -> Instance:
    """A shop with `operations` operations a job, each on 2 to 4 machines for a time of 5 to 40.

    Travel takes 1 to 5, the same both ways. The paper's ten processing powers repeat for more
    machines; idle power is 1 and transport power 3.5. The fleet does not change what is drawn.
    """
    jobs = count(jobs, "jobs", 1, MAX_JOBS)
    machines = count(machines, "machines", 1, MAX_MACHINES)
    vehicles = count(vehicles, "vehicles", 0, MAX_VEHICLES)
    operations = count(operations, "operations", 1, MAX_OPERATIONS)
    if jobs * operations > MAX_OPERATIONS:
        raise InputError(
            f"too many operations: {jobs * operations:,}, and the limit is {MAX_OPERATIONS:,}"
        )
    draw = random.Random(count(seed, "seed", 0, 2**63 - 1))

    def options() -> dict[int, int]:
        eligible = draw.sample(range(1, machines + 1), min(draw.randint(2, 4), machines))
        return {machine: draw.randint(5, 40) for machine in eligible}

    routes = [[options() for _ in range(operations)] for _ in range(jobs)]
    travel = [[0] * (machines + 1) for _ in range(machines + 1)]
    for here, there in combinations(range(machines + 1), 2):
        travel[here][there] = travel[there][here] = draw.randint(1, 5)
    return Instance.from_lists(
        routes,
        machines,
        vehicles,
        travel,
        processing_power=list(islice(cycle(PROCESSING_POWERS), machines)),
        idle_power=1,
        transport_power=3.5,
        name=f"{jobs}J{machines}M",
    )
