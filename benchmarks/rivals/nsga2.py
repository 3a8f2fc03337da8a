"""pymoo's NSGA-II on our genotype, with the decoder and the variation compiled by numba."""

import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import dmome_jax as dm
from benchmarks.decoder import decode_batch

POPULATION = 100
_DECODED = "job_bounds", "durations", "travel", "processing_power", "idle_power", "transport_power"


def tables_of(instance):
    shop = dm.as_shop(instance)
    names = *_DECODED, "job_of", "options", "option_counts"
    return {name: np.array(getattr(shop, name)) for name in names} | {"fleet": shop.vehicles}


def run(tables, seconds, seed, score=None):
    """The last front's genotypes, (points, 3 n). Compiling is not timed.

    A `score(starts, ends, powers)`, from (batch, n) in ticks to (batch,), takes energy's place.
    """
    _seed_numba(seed)
    random, size = np.random.default_rng(seed), len(tables["job_of"])
    choices = random.integers(0, tables["option_counts"], (POPULATION, size))
    # Every trip starts with "the first vehicle to arrive", which serves NSGA-II far better.
    first = np.hstack(
        [
            random.permuted(np.tile(tables["job_of"], (POPULATION, 1)), axis=1),
            tables["options"][np.arange(size), choices],
            np.full((POPULATION, size), -1),
        ]
    ).astype(np.int32)
    algorithm = NSGA2(
        POPULATION,
        sampling=first,
        crossover=_Crossover(2, 2, prob=0.9),
        mutation=_Mutation(),
        eliminate_duplicates=False,
    )
    minimize(_Shop(tables, score), algorithm, ("n_gen", 3), seed=seed)
    return minimize(_Shop(tables, score), algorithm, TimeBasedTermination(seconds), seed=seed).X


def on_every_core(pool, cores, instance, seconds, seed, score=None):
    """The fronts of a population on each core, as one array. pymoo itself is serial."""
    tables = tables_of(instance)
    islands = [pool.submit(run, tables, seconds, seed * cores + i, score) for i in range(cores)]
    return np.vstack([island.result() for island in islands])


def as_genotypes(genes):
    return dm.Genotype(*np.split(np.atleast_2d(genes).astype(np.int32), 3, axis=1))


def checked_points(instance, genes):
    """(points, 2) makespan and energy, as the checker finds them."""
    from dmome_jax.decoding.timetable import schedules_of

    genotypes = as_genotypes(genes)
    checked = [dm.check(instance, one) for one in schedules_of(instance, "standard", genotypes)]
    return np.array([(schedule.makespan, schedule.energy) for schedule in checked])


class _Shop(Problem):
    def __init__(self, tables, score):
        super().__init__(n_var=3 * len(tables["job_of"]), n_obj=2, vtype=int)
        self.tables, self.score = tables, score

    def _evaluate(self, genes, out, *args, **kwargs):
        parts = [np.ascontiguousarray(part, np.int32) for part in np.split(genes, 3, axis=1)]
        scores, loads = (
            np.empty((len(genes), 5)),
            np.empty((len(genes), len(self.tables["travel"]))),
        )
        decoded = tuple(self.tables[name] for name in _DECODED)
        ends = np.empty_like(parts[0]) if self.score else None
        decode_batch(decoded, self.tables["fleet"], *parts, scores, loads, ends)
        if self.score:
            machines = parts[1]
            starts = ends - self.tables["durations"][np.arange(machines.shape[1]), machines]
            scores[:, 1] = self.score(starts, ends, self.tables["processing_power"][machines])
        out["F"] = scores[:, :2]


class _Crossover(Crossover):
    def _do(self, problem, parents, *args, **kwargs):
        return _cross(parents.astype(np.int32), len(problem.tables["job_bounds"]) - 1)


class _Mutation(Mutation):
    def _do(self, problem, genes, *args, **kwargs):
        tables = problem.tables
        return _mutate(
            genes.astype(np.int32), tables["options"], tables["option_counts"], tables["fleet"]
        )


@numba.njit
def _seed_numba(seed):
    np.random.seed(seed)


@numba.njit
def _cross(parents, jobs):
    """POX on the sequence, uniform crossover on the rest."""
    children, size = parents.copy(), parents.shape[2] // 3
    for pair in range(parents.shape[1]):
        kept, swapped = np.random.random(jobs) < 0.5, np.random.random(3 * size) < 0.5
        for side in range(2):
            child, other, at = children[side, pair], parents[1 - side, pair], 0
            for position in range(size):
                if not kept[child[position]]:
                    while kept[other[at]]:
                        at += 1
                    child[position] = other[at]
                    at += 1
            for gene in range(size, 3 * size):
                if swapped[gene]:
                    child[gene] = other[gene]
    return children


@numba.njit
def _mutate(genes, options, option_counts, fleet):
    """Mostly a swap in the sequence and a new machine; sometimes a new vehicle."""
    size = genes.shape[1] // 3
    for child in genes:
        first, second, operation, trip = np.random.randint(0, size, 4)
        if np.random.random() < 0.7:
            child[first], child[second] = child[second], child[first]
        if np.random.random() < 0.7:
            choice = np.random.randint(0, option_counts[operation])
            child[size + operation] = options[operation, choice]
        if np.random.random() < 0.1:
            child[2 * size + trip] = np.random.randint(-1, fleet)
    return genes
