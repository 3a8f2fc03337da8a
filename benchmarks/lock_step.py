"""The lock-step search against `dmome` and `mome`, at equal evaluations, on the paper's 18 shops.

python -m benchmarks.lock_step INSTANCES
python -m benchmarks.lock_step INSTANCES --evaluations 1000000 --widths gpu --only 20J5M
"""

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from dmome_jax.algorithms.budget import paper_evaluations

RIVALS = "dmome", "mome"


def compare(instance, algorithm, evaluations, seed):
    """The share of each rival's front that ours dominates, and that its start alone does."""

    def front(algorithm, evaluations):
        return shops.points_of(dm.solve(instance, algorithm, evaluations=evaluations, seed=seed))

    ours = front(algorithm, evaluations)
    start = front(algorithm, algorithm.init_cost(dm.as_shop(instance)))
    theirs = [front(name, evaluations) for name in RIVALS]
    shares = [shops.share_dominated(one, other) for one in (ours, start) for other in theirs]
    return *shares, *(points[:, 0].min() for points in (ours, start, *theirs))


def main():
    parser = shops.flags_for(__doc__, seconds=None, timed=False)
    parser.add_argument("--evaluations", type=int, help="by default, the paper's for each shop")
    about = "whose default numbers of walkers and neighbours to take; it runs on the CPU"
    parser.add_argument("--widths", choices=("cpu", "gpu"), default="cpu", help=about)
    flags = parser.parse_args()
    shops.print_header(
        *("shop", "evaluations", *(f"`{name}`'s front dominated" for name in RIVALS)),
        *(f"`{name}`'s, by the start alone" for name in RIVALS),
        *("best makespan", "the start's", *(f"`{name}`'s" for name in RIVALS)),
    )
    for name, path in shops.energy_shops(flags).items():
        if path.parent.name != "paper":
            continue
        instance = dm.read(path)
        shop = dm.as_shop(instance)
        algorithm = dm.LockStep().sized_for(shop, flags.widths, 1)
        evaluations = flags.evaluations or paper_evaluations(shop.machines, shop.operations)
        runs = np.array([compare(instance, algorithm, evaluations, s) for s in range(flags.seeds)])
        # The shares are those of the worst seed, and the makespans are medians.
        shares, makespans = runs[:, :4].min(0), np.median(runs[:, 4:], axis=0)
        cells = *(f"{share:.0%}" for share in shares), *map(shops.number, makespans)
        shops.print_row(name, f"{evaluations:,}", *cells)


if __name__ == "__main__":
    main()
