"""Our parts inside QDax's stock algorithms."""

from dataclasses import dataclass
from functools import cache, partial
from operator import attrgetter

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from qdax.baselines.nsga2 import NSGA2
from qdax.core.containers.mapelites_repertoire import compute_euclidean_centroids
from qdax.core.emitters.multi_emitter import MultiEmitter
from qdax.core.emitters.mutation_operators import isoline_variation
from qdax.core.emitters.standard_emitters import MixingEmitter
from qdax.core.map_elites import MAPElites
from qdax.core.mome import MOME
from qdax.utils.metrics import default_ga_metrics, default_moqd_metrics, default_qd_metrics

import dmome_jax as dm
from dmome_jax.errors import InputError
from dmome_jax.policies import Uniform
from tests.shops import DATED, EXAMPLE, EXAMPLE_GENES

KEY = jax.random.key(0)
PARTS = dm.for_qdax(EXAMPLE, batch_size=24, hidden=(8,), gradient_steps=1)
GENOTYPES = dm.random_genotypes(KEY, EXAMPLE, 24)

pytestmark = pytest.mark.filterwarnings("ignore:This type of repertoire")


def mome_of(parts):
    functions = parts.scoring_function, parts.emitter, parts.metrics_function
    return MOME(*functions, pareto_front_max_length=5, repertoire_init=parts.repertoire_init)


def run(algorithm, genotypes, cells, iterations=40):
    @jax.jit
    def whole():
        repertoire, state, _ = algorithm.init(genotypes, cells, KEY)
        return jax.lax.scan(algorithm.scan_update, (repertoire, state, KEY), length=iterations)

    (repertoire, state, _), metrics = whole()
    return repertoire, state, jax.device_get(metrics)


@cache
def searched():
    return run(mome_of(PARTS), GENOTYPES, PARTS.centroids)


def best_random_makespan():
    return -PARTS.scoring_function(GENOTYPES, KEY)[0][:, 0].max()


def test_stock_mome_improves_under_scan_and_trains_the_dqn():
    _, state, metrics = searched()
    assert metrics["best_makespan"][-1] < best_random_makespan()
    assert metrics["moqd_score"][-1] > 1.5 * metrics["moqd_score"][0] > 0
    assert (np.diff(metrics["global_hypervolume"]) >= -1e-6).all()
    assert not metrics["dropped"].any()
    assert state.loss > 0


def test_a_repertoire_turns_into_a_checked_result(tmp_path):
    repertoire, _, metrics = searched()
    PARTS.result(repertoire).save(tmp_path / "run")
    front = dm.load(tmp_path / "run").front
    assert len(front) == metrics["front_points"][-1]
    assert dm.check(EXAMPLE, front[0]).makespan == metrics["best_makespan"][-1]


def test_ask_and_tell_never_store_an_infeasible_genotype():
    mome = mome_of(dm.for_qdax(EXAMPLE, batch_size=24, operators="es4", policy="uniform"))
    repertoire, state, _ = mome.init(GENOTYPES, PARTS.centroids, KEY)
    genotypes, _ = jax.jit(mome.ask)(repertoire, state, KEY)
    tell = jax.jit(mome.tell)
    fitnesses, descriptors, _ = PARTS.scoring_function(genotypes, KEY)
    assert np.isfinite(fitnesses).all()
    told, _, _ = tell(genotypes, fitnesses + 1000, descriptors, repertoire, state)
    assert told.last_outcome.entered_front[0]

    spoilt = genotypes._replace(machines=jnp.ones_like(genotypes.machines))
    told, _, _ = tell(spoilt, *PARTS.scoring_function(spoilt, KEY)[:2], repertoire, state)
    jax.tree.map(
        np.testing.assert_array_equal, told.replace(recent=None), repertoire.replace(recent=None)
    )


def test_a_shortage_of_rows_shows_in_the_metrics():
    parts = dm.for_qdax(EXAMPLE, rows=4)
    scored = parts.scoring_function(GENOTYPES, KEY)[:2]
    metrics = parts.metrics_function(parts.repertoire_init(GENOTYPES, *scored, parts.centroids, 5))
    cells = list(map(tuple, scored[1].tolist()))
    housed = list(dict.fromkeys(cells))[:4]
    assert metrics["occupied_cells"] == 4
    assert metrics["dropped"] == sum(cell not in housed for cell in cells) > 0


def test_float_genes_score_as_integers_only_if_they_are_whole_and_feasible():
    genes = np.tile(np.float32(EXAMPLE_GENES["standard"])[:, None], (1, 24, 1))
    faults = [
        (0, 0, 0),
        (0, 0, 3.5),
        (1, 1, 1),
        (1, 0, np.nan),
        (1, 0, np.inf),
        (2, 0, 2),
        (2, 0, -0.5),
    ]
    for row, (field, position, value) in enumerate(faults, 1):
        genes[field, row, position] = value
    fitnesses, _, _ = PARTS.scoring_function(dm.Genotype(*genes), KEY)
    assert fitnesses[:8].tolist() == [[-40, -657]] + [[-np.inf, -np.inf]] * 7


def test_genotypes_of_the_wrong_shape_or_type_are_refused():
    with pytest.raises(InputError, match=r"needs \(batch, 15\)"):
        PARTS.scoring_function(jax.tree.map(lambda genes: genes[:, :9], GENOTYPES), KEY)
    with pytest.raises(InputError, match="three integer arrays"):
        PARTS.scoring_function(np.zeros((4, 45)), KEY)
    with pytest.raises(InputError, match="did you mean 'selection'"):
        dm.for_qdax(EXAMPLE, selektion="front")


def test_qdaxs_own_mome_repertoire_holds_nothing_infeasible():
    def careless(genotypes, key):
        mutants = PARTS.mutation_function(genotypes, key)
        return mutants._replace(machines=mutants.machines.at[::2].set(1))

    emitter = MixingEmitter(careless, PARTS.variation_function, 0.5, 24)
    mome = MOME(PARTS.scoring_function, emitter, PARTS.metrics_function, 5)
    repertoire, _, metrics = run(mome, GENOTYPES, PARTS.centroids)
    assert not np.isnan(repertoire.fitnesses).any()
    assert PARTS.result(repertoire).front[0].makespan == metrics["best_makespan"][-1]
    assert metrics["best_makespan"][-1] < best_random_makespan()


def test_map_elites():
    metrics_function = partial(default_qd_metrics, qd_offset=0)
    elites = MAPElites(
        PARTS.weighted_scoring_function(0), PARTS.mixing_emitter(24), metrics_function
    )
    repertoire, _, metrics = run(elites, GENOTYPES, PARTS.centroids)
    makespan = float(PARTS.result(repertoire).front[0].makespan)
    assert metrics["max_fitness"][-1] == pytest.approx(1 + makespan / PARTS.scaling.reference[0])
    assert makespan < best_random_makespan()


def test_nsga2():
    nsga2 = NSGA2(PARTS.ga_scoring_function, PARTS.mixing_emitter(8), default_ga_metrics)
    repertoire, _, metrics = run(nsga2, GENOTYPES, 8)
    makespan = PARTS.result(repertoire).front[0].makespan
    assert makespan == -metrics["max_fitness"][-1, 0] < best_random_makespan()


def test_centroids_of_the_callers_replace_the_grid():
    centroids = np.float32([[0, 8], [40, 8]])
    fitnesses, descriptors, _ = PARTS.scoring_function(GENOTYPES, KEY)
    repertoire = PARTS.repertoire_init(GENOTYPES, fitnesses, descriptors, centroids, 5)
    assert repertoire.occupied == len({transports > 20 for transports, _ in descriptors.tolist()})
    assert PARTS.result(repertoire).front[0].makespan == best_random_makespan()


@dataclass(frozen=True)
class KeepsRewards(Uniform):
    def init(self, key, features, actions):
        return super().init(key, features, actions), jnp.full(8, -1.0)

    def choose(self, state, key, observations):
        return super().choose(state[0], key, observations)

    def learn(self, state, key, observations, actions, rewards, next_observations):
        return (state[0], rewards), jnp.float32(0)


@pytest.mark.parametrize("remembered", [4096, pytest.param(24, marks=pytest.mark.thorough)])
def test_second_in_a_multi_emitter_it_learns_from_its_own_outcomes_or_not_at_all(remembered):
    parts = dm.for_qdax(EXAMPLE, batch_size=24, policy=KeepsRewards(), remembered=remembered)
    both = MultiEmitter((parts.mixing_emitter(24), parts.emitter))
    mome = MOME(parts.scoring_function, both, lambda _: {}, 5, parts.repertoire_init)
    repertoire, state, _ = mome.init(GENOTYPES, parts.centroids, KEY)
    genotypes = jax.tree.map(lambda genes: np.tile(genes, (2, 1)), GENOTYPES)
    # Each is alone in its cell or better than all there, so it enters unless it is infeasible.
    enters = np.arange(48) % 5 == 0
    fitnesses = np.where(enters[:, None], np.arange(48)[:, None] * [1, 1], -np.inf)
    descriptors = np.float32([[place // 2, 15] for place in range(48)])
    _, state, _ = jax.jit(mome.tell)(genotypes, fitnesses, descriptors, repertoire, state)
    own = state.emitter_states[1]
    if remembered < 32:
        assert np.isnan(own.loss) and (own.policy[1] == -1).all()
    else:
        assert own.policy[1].tolist() == enters[24:32].tolist() != enters[:8].tolist()


def test_centroids_of_the_grids_shape_count_under_jit_too():
    functions = PARTS.scoring_function, PARTS.mixing_emitter(24), attrgetter("occupied")
    start = jax.jit(MOME(*functions, 5, PARTS.repertoire_init).init)
    descriptors = np.array(PARTS.scoring_function(GENOTYPES, KEY)[1])
    ours = np.array(PARTS.centroids)
    for centroids in ours, ours[::-1] * np.float32([5.3, 4.3]):
        repertoire, _, occupied = start(GENOTYPES, centroids, KEY)
        nearest = np.linalg.norm(descriptors[:, None] - centroids, axis=2).argmin(axis=1)
        assert occupied == len(set(nearest))
        held = np.array(repertoire.centroids)[: int(occupied)]
        assert set(map(tuple, held)) == set(map(tuple, centroids[nearest]))
        dense = jax.device_get(repertoire.to_dense())
        assert set(np.nonzero(dense.fitnesses[..., 0] > -np.inf)[0]) == set(nearest)
        np.testing.assert_array_equal(dense.centroids, centroids)
        archive = PARTS.result(repertoire).archive
        np.testing.assert_array_equal(archive.cells, archive.descriptors)


def test_qdaxs_own_coverage_is_over_the_cells():
    parts = dm.for_qdax(EXAMPLE, bounds=[(0, 99), (0, 99)])
    metrics = partial(default_moqd_metrics, reference_point=jnp.array([-1e3, -1e4]))
    mome = MOME(parts.scoring_function, parts.mixing_emitter(24), metrics, 5, parts.repertoire_init)
    _, _, found = jax.jit(lambda: mome.init(GENOTYPES, parts.centroids, KEY))()
    cells = set(map(tuple, PARTS.scoring_function(GENOTYPES, KEY)[1].tolist()))
    assert found["coverage"] == pytest.approx(100 * len(cells) / 100**2)


@pytest.mark.parametrize(
    "objectives",
    [("tardiness", "energy", "makespan"), pytest.param(("flow_time",), marks=pytest.mark.thorough)],
    ids="+".join,
)
def test_stock_mome_searches_a_real_shop_on_any_objectives(objectives):
    parts = dm.for_qdax(DATED, objectives=objectives, batch_size=24, policy="uniform")
    repertoire, _, metrics = run(
        mome_of(parts), dm.random_genotypes(KEY, DATED, 24), parts.centroids
    )
    front = [dm.check(DATED, schedule) for schedule in parts.result(repertoire).front]
    for name in objectives:
        best = metrics[f"best_{name}"]
        assert min(each.scores[name] for each in front) == pytest.approx(best[-1])
        assert best[-1] < best[0]
    assert metrics["moqd_score"][-1] > metrics["moqd_score"][0] and not metrics["dropped"].any()


def test_our_repertoire_drops_into_a_task_with_float_genotypes():
    def two_spheres(points, key=None):
        costs = [jnp.square(points - centre).sum(1) for centre in (0.25, 0.75)]
        return -jnp.stack(costs, axis=1), points[:, :2], {}

    variation = partial(isoline_variation, iso_sigma=0.05, line_sigma=0.1, minval=0, maxval=1)
    mome = MOME(
        two_spheres,
        MixingEmitter(None, variation, 1.0, 24),
        partial(default_moqd_metrics, reference_point=jnp.array([-4.0, -4.0])),
        pareto_front_max_length=5,
        repertoire_init=dm.GridRepertoire.init,
    )
    centroids = compute_euclidean_centroids((4, 4), 0.0, 1.0)
    repertoire, _, metrics = run(mome, jax.random.uniform(KEY, (24, 4)), centroids)
    assert metrics["coverage"][-1] == 100
    assert metrics["global_hypervolume"][-1] > metrics["global_hypervolume"][0]

    dense = jax.device_get(repertoire.to_dense())
    cells, slots = np.nonzero(dense.fitnesses[..., 0] > -np.inf)
    points = dense.genotypes[cells, slots]
    np.testing.assert_allclose(two_spheres(points)[0], dense.fitnesses[cells, slots], rtol=1e-5)
    assert np.abs(points[:, :2] - dense.centroids[cells]).max() <= 0.125


@pytest.mark.thorough
def test_the_default_search_as_an_emitter_beats_the_papers_in_qdaxs_own_repertoire():
    emitter = MultiEmitter(
        (PARTS.mixing_emitter(8), PARTS.search_emitter(batch_size=16, iterations=20))
    )
    mome = MOME(PARTS.scoring_function, emitter, PARTS.metrics_function, 5)
    repertoire, state, metrics = run(mome, GENOTYPES, PARTS.centroids, iterations=20)
    walks, papers = state.emitter_states[1], searched()[2]
    assert dm.evaluate(EXAMPLE, walks.finds).feasible.all()
    assert walks.rounds == 20 and walks.evaluations > 5000
    assert metrics["global_hypervolume"][-1] > papers["global_hypervolume"][-1]
    assert PARTS.result(repertoire).front[0].makespan <= papers["best_makespan"][-1]


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["lock-step", "dmome", "mome", "moead", "dqnma"])
def test_other_algorithms_trace_as_emitters_too(name):
    emitter = PARTS.search_emitter(name, batch_size=16)
    state = jax.eval_shape(emitter.init, jax.random.key(0), None, GENOTYPES)
    updated = jax.eval_shape(emitter.state_update, state, None, state.finds)
    assert jax.tree.leaves(updated) == jax.tree.leaves(state)
    assert state.finds.sequence.shape == (16, EXAMPLE.operations)
