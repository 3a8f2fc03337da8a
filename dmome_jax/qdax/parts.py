"""A shop as the functions that QDax's algorithms take."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from qdax.core.emitters.standard_emitters import MixingEmitter

from dmome_jax.algorithms.dmome import Dmome
from dmome_jax.algorithms.registry import DEFAULT
from dmome_jax.algorithms.settings import configured, described, resolved
from dmome_jax.archive import (
    ArchiveSettings,
    Grid,
    GridRepertoire,
    Scaling,
    fitnesses_of,
    qd_metrics,
)
from dmome_jax.archive.scaling import calibrated
from dmome_jax.archive.settings import stored_genotype
from dmome_jax.archive.storage import check_count
from dmome_jax.decoding.arrays import Shop, as_shop
from dmome_jax.decoding.evaluate import checked_genotypes, evaluate
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.errors import InputError
from dmome_jax.operators.crossover import crossover
from dmome_jax.operators.mutation import mutate
from dmome_jax.qdax.emitter import DmomeEmitter
from dmome_jax.qdax.search_emitter import SearchEmitter
from dmome_jax.qdax.traced_centroids import TracedCentroidsRepertoire
from dmome_jax.result import Result
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.scores import Objectives

ROWS_PER_OPERATION = 64
LEAST_ROWS = 4096
MOST_GENE_BYTES = 2**28
MOST_CENTROIDS = 2**20
LEAST_REMEMBERED = 4096

_UNREADABLE_GENE = -2
_crossover, _mutate = jax.jit(crossover), jax.jit(mutate)


@dataclass(frozen=True, eq=False)
class QdaxParts:
    """What `for_qdax` gives. The methods are to be handed to QDax as they are.

    Attributes:
        emitter: DMOME, with its DQN in the emitter's state.
        centroids: (cells, d) the middle of every cell of `grid`. Past a million cells, those of
            a coarser grid; `repertoire_init` takes them to mean `grid` all the same.
        scaling: the fitnesses that the metrics count as 0 and as 1.
        remembered: how many outcomes of its last `add` a repertoire keeps for the emitter.
    """

    instance: Instance
    shop: Shop
    archive: ArchiveSettings
    grid: Grid
    front_rows: int
    emitter: DmomeEmitter
    centroids: Array
    scaling: Scaling
    remembered: int = LEAST_REMEMBERED

    def scoring_function(self, genotypes: Any, key: Any = None) -> tuple[Array, Array, dict]:
        """Return fitnesses (batch, objectives), descriptors (batch, d) and extra scores.

        Genes may be whole numbers held as floats, as QDax's own repertoires store them. An
        infeasible genotype has fitness -inf, which to QDax means an empty slot.
        """
        genotypes = checked_genotypes(self.shop, jax.tree.map(_whole, genotypes), batch_axes=1)
        return _scored(self.shop, genotypes, self.archive)

    def ga_scoring_function(self, genotypes: Any, key: Any = None) -> tuple[Array, dict]:
        """Return fitnesses and extra scores, for NSGA2, SPEA2 and GeneticAlgorithm."""
        fitnesses, _, extra_scores = self.scoring_function(genotypes, key)
        return fitnesses, extra_scores

    def weighted_scoring_function(self, energy_weight: float = 0.5) -> Callable[..., Any]:
        """Return a scoring function for MAPElites: one fitness (batch,), a mix of scaled scores.

        Args:
            energy_weight: the weight of the objectives after the first, which share it evenly.
        """
        if not 0 <= energy_weight <= 1:
            raise InputError(f"energy_weight must be from 0 to 1, not {energy_weight}")
        others = len(self.shop.objectives) - 1
        mix = [1 - energy_weight, *[energy_weight / others] * others] if others else [1.0]

        def scoring_function(genotypes: Any, key: Any = None) -> tuple[Array, Array, dict]:
            fitnesses, descriptors, extra_scores = self.scoring_function(genotypes, key)
            mixed = self.scaling.scale(fitnesses) @ jnp.array(mix)
            return jnp.where(extra_scores["feasible"], mixed, -jnp.inf), descriptors, extra_scores

        return scoring_function

    def variation_function(self, first: Genotype, second: Genotype, key: Array) -> Genotype:
        """Return one child of each pair of parents (batch, n), by POX and uniform crossover."""
        return _crossover(self.shop, key, first, second)[0]

    def mutation_function(self, genotypes: Genotype, key: Array) -> Genotype:
        """Return genotypes (batch, n), each with a swap, two new machines and two new vehicles."""
        return _mutate(self.shop, key, genotypes)

    def mixing_emitter(
        self, batch_size: int = 96, variation_percentage: float = 0.5, selector: Any = None
    ) -> MixingEmitter:
        """Return QDax's plain emitter, on `variation_function` and `mutation_function`."""
        functions: Any = self.mutation_function, self.variation_function
        return MixingEmitter(functions[0], functions[1], variation_percentage, batch_size, selector)

    def search_emitter(
        self,
        algorithm: Any = DEFAULT,
        *,
        batch_size: int = 96,
        iterations: int = 100,
        **settings: Any,
    ) -> SearchEmitter:
        """Return an emitter that takes a round of the default search's walks each iteration.

        Args:
            algorithm: or another of ours, such as "lock-step" for a loop that runs on a GPU.
            iterations: how many the loop will take. The walks cool over them.
            settings: those of the algorithm.
        """
        check_count("batch_size", batch_size)
        check_count("iterations", iterations)
        algorithm = configured(algorithm, settings)
        if hasattr(algorithm, "sized_for"):
            algorithm = algorithm.sized_for(self.shop, jax.default_backend(), 1)
        return SearchEmitter(
            self.shop, algorithm, self.archive, batch_size, iterations, self.front_rows
        )

    def metrics_function(self, repertoire: Any) -> dict[str, Array]:
        """Return `qd_metrics`, and each objective's best. `dropped` shows a shortage of rows."""
        return _metrics(repertoire, self.scaling, self.shop.objectives)

    def repertoire_init(
        self,
        genotypes: Any,
        fitnesses: Array,
        descriptors: Array,
        centroids: Array | None = None,
        pareto_front_max_length: int | None = None,
        extra_scores: dict | None = None,
    ) -> GridRepertoire:
        """Return a `GridRepertoire` of a first batch. Other centroids replace our grid."""
        genotypes = checked_genotypes(self.shop, jax.tree.map(_whole, genotypes), batch_axes=1)
        cells = self.grid if centroids is None or self._may_be_ours(centroids) else centroids
        empty = GridRepertoire.empty(
            stored_genotype(self.shop),
            cells,
            self.archive.front_size if pareto_front_max_length is None else pareto_front_max_length,
            rows=self.archive.rows,
            front_rows=self.front_rows,
            eviction=self.archive.eviction,
            remembered=max(self.remembered, self.emitter.batch_size),
            objectives=np.shape(fitnesses)[-1],
        )
        if isinstance(centroids, jax.core.Tracer) and cells is self.grid:
            on_grid = jnp.array_equal(centroids, self.centroids)
            empty = TracedCentroidsRepertoire.of(empty, centroids, on_grid)
        return empty.add(genotypes, descriptors, fitnesses, extra_scores)

    def result(self, repertoire: Any) -> Result:
        """Return the checked schedules of a repertoire, ours or QDax's, to save, plot or pick."""
        shop = self.shop
        info = {
            "algorithm": "qdax",
            "scaling": self.scaling.to_dict(shop.objectives),
            "archive": described(self.archive),
        }
        return Result.from_repertoire(
            self.instance,
            repertoire,
            rules=shop.rules,
            objectives=shop.chosen_objectives,
            scores=shop.own_scores,
            info=info,
        )

    def _may_be_ours(self, centroids: Array) -> bool:
        if np.shape(centroids) != self.centroids.shape:
            return False
        return isinstance(centroids, jax.core.Tracer) or np.array_equal(centroids, self.centroids)


def for_qdax(
    instance: Instance,
    rules: Rules = "standard",
    *,
    objectives: Objectives | None = None,
    batch_size: int | None = None,
    front_rows: int = 512,
    remembered: int = LEAST_REMEMBERED,
    **settings: Any,
) -> QdaxParts:
    """Return the parts with which QDax's algorithms search this shop.

    Args:
        objectives: one to three scores, as for `solve`.
        batch_size: the genotypes that the emitter gives at a time, rounded down to whole DMOME
            steps of three. By default, 32 steps.
        front_rows: the most points on the global front.
        remembered: the most genotypes in a batch of a `MultiEmitter` that holds our emitter.
        settings: those of `ArchiveSettings` and of `Dmome`. Rows cannot grow inside a scan, so
            `rows` defaults to one for every cell, if their genes fit in 256 MB. Otherwise it is
            64 for each operation and at least 4,096, within those 256 MB.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"for_qdax takes an Instance, as from read, not {type(instance).__name__}")
    check_count("front_rows", front_rows)
    check_count("remembered", remembered)
    own = [field.name for field in fields(ArchiveSettings) if field.name in settings]
    archive = ArchiveSettings(**{name: settings.pop(name) for name in own})
    shop = calibrated(as_shop(instance, rules, resolved(objectives), archive.descriptors))
    archive = archive.fitted_to(shop)
    grid = archive.grid(shop)
    archive = replace(archive, rows=archive.rows or _default_rows(shop, grid, archive.front_size))
    dmome = configured(Dmome(side_by_side=32), settings)
    if batch_size is not None:
        check_count("batch_size", batch_size)
        each = dmome.step_cost(shop) // dmome.side_by_side
        dmome = replace(dmome, side_by_side=max(batch_size // each, 1))
    with jax.ensure_compile_time_eval():
        centroids = jax.device_put(_coarsened(grid).centroids())
    emitter = DmomeEmitter(shop, dmome, archive)
    return QdaxParts(
        instance, shop, archive, grid, front_rows, emitter, centroids, Scaling.of(shop), remembered
    )


def _default_rows(shop: Shop, grid: Grid, front_size: int) -> int:
    affordable = MOST_GENE_BYTES // (front_size * sum(g.nbytes for g in stored_genotype(shop)))
    if grid.size <= affordable:
        # QDax's own metrics take every row for a cell.
        return grid.size
    return max(min(max(ROWS_PER_OPERATION * shop.operations, LEAST_ROWS), affordable), 1)


def _coarsened(grid: Grid) -> Grid:
    while grid.size > MOST_CENTROIDS:
        grid = replace(grid, widths=tuple(2 * width for width in grid.widths))
    return grid


def _whole(genes: Any) -> Any:
    """Float genes as integers. One that is no whole number makes its genotype infeasible."""
    if not hasattr(genes, "dtype") or not jnp.issubdtype(genes.dtype, jnp.floating):
        return genes
    return jnp.where(genes == jnp.round(genes), genes, _UNREADABLE_GENE).astype(jnp.int32)


@partial(jax.jit, static_argnames="archive")
def _scored(shop: Shop, genotypes: Genotype, archive: ArchiveSettings) -> tuple[Array, Array, dict]:
    scores = evaluate(shop, genotypes)
    return fitnesses_of(scores), archive.describe(shop, genotypes, scores), scores._asdict()


@partial(jax.jit, static_argnames="objectives")
def _metrics(repertoire: Any, scaling: Scaling, objectives: tuple[str, ...]) -> dict[str, Array]:
    best = getattr(repertoire, "front", repertoire).fitnesses.reshape(-1, len(objectives)).max(0)
    bests = {f"best_{name}": -best[index] for index, name in enumerate(objectives)}
    return {**qd_metrics(repertoire, scaling), **bests}
