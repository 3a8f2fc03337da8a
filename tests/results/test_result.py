from dataclasses import replace
from types import SimpleNamespace

import jax
import moocore
import numpy as np
import pytest

from dmome_jax.archive.descriptors import Descriptor
from dmome_jax.decoding.timetable import exact_scores, schedules_of
from dmome_jax.errors import InputError
from dmome_jax.result import Result
from dmome_jax.results import collect
from dmome_jax.shop.checking.checker import Violation, unscored
from tests.made_results import drawn_genotypes, plain_result, repertoire_of, result_of
from tests.shops import DECIMALS, EXAMPLE, EXAMPLE_GENES, NO_POWER


def points(schedules):
    return [[schedule.makespan, schedule.energy] for schedule in schedules]


def published():
    return schedules_of(EXAMPLE, "standard", [[genes] for genes in EXAMPLE_GENES["standard"]])[0]


@pytest.mark.parametrize("shop", [EXAMPLE, DECIMALS])
def test_the_front_is_that_of_all_candidates(shop):
    scores = exact_scores(shop, "standard", drawn_genotypes(shop, 400))
    offered = np.column_stack([scores["makespan"], scores["energy"]])
    assert points(result_of(shop).front) == sorted(moocore.filter_dominated(offered).tolist())


def test_each_row_has_its_own_genotype_scores_and_cell():
    result, repertoire = result_of(EXAMPLE), repertoire_of(EXAMPLE)
    table = result.archive_table()
    assert len(table) == np.isfinite(repertoire.fitnesses[..., 0]).sum()
    assert result.archive.cell_count == repertoire.occupied
    assert np.array_equal(result.archive.cells[: len(table)], table[["transports", "idles"]])
    for row in table[::7].itertuples():
        schedule = result.schedule(row.schedule)
        assert (schedule.makespan, schedule.energy) == (row.makespan, row.energy)


def test_a_front_point_that_its_cell_lost_is_kept_but_is_no_member():
    repertoire = repertoire_of(EXAMPLE)
    shortest = repertoire.fitnesses[..., :1] == repertoire.fitnesses[..., 0].max()
    evicted = repertoire.replace(fitnesses=np.where(shortest, -np.inf, repertoire.fitnesses))
    result = Result.from_repertoire(EXAMPLE, evicted)
    first, row = result.front[0], result.archive.front_rows[0]
    assert result.front == result_of(EXAMPLE).front
    assert result.archive_table().makespan.min() > first.makespan
    assert result.archive.cells[row].tolist() == [first.transports, first.idles]
    assert result.pick(minimize="makespan") == first


def test_other_descriptors_become_columns_beside_transports_and_idles():
    tenth = Descriptor("energy", lambda shop, genes, scores: scores.trips % 2 * 0.1, 0, 1, 0.1)
    result = result_of(EXAMPLE, descriptors=("trips", "machines_used", tenth))
    table = result.archive_table()
    assert list(table)[:6] == ["schedule", "makespan", "energy", "transports", "idles", "trips"]
    assert list(table)[-2:] == ["machines_used", "descriptor_energy"]
    assert table.descriptor_energy.tolist() == (table.trips % 2 * 0.1).tolist()


def test_a_given_schedule_competes_for_the_front_as_it_is():
    given = published()
    late = [replace(step, start=step.start + 900, end=step.end + 900) for step in given.operations]
    result = plain_result(EXAMPLE, count=3, given=[unscored(given.operations)])
    assert given in result.front
    assert result.pick(max_makespan=40, max_energy=657) == given
    assert len(result.archive_table()) == 3
    with pytest.raises(Violation):
        plain_result(EXAMPLE, count=3, given=[unscored(late)])


def test_without_power_the_front_is_one_shortest_schedule():
    result = plain_result(NO_POWER)
    assert points(result.front) == [[result.archive_table().makespan.min(), 0]]


def test_a_dense_repertoire_of_float_genes_gives_the_same_archive():
    repertoire = repertoire_of(EXAMPLE)
    floats = jax.tree.map(lambda genes: np.asarray(genes, np.float32), repertoire.genotypes)
    dense = SimpleNamespace(genotypes=floats, fitnesses=repertoire.fitnesses)
    table = Result.from_repertoire(EXAMPLE, dense).archive_table()
    assert table.equals(result_of(EXAMPLE).archive_table())


def test_an_empty_repertoire_is_refused():
    with pytest.raises(InputError, match="no schedule was stored"):
        Result.from_repertoire(
            EXAMPLE,
            SimpleNamespace(
                genotypes=drawn_genotypes(EXAMPLE, 2), fitnesses=np.full((2, 2), -np.inf)
            ),
        )


def test_the_front_table_follows_the_front():
    result = result_of(EXAMPLE)
    table = result.front_table()
    assert table[["makespan", "energy"]].to_numpy().tolist() == points(result.front)
    assert [result.schedule(number) for number in table.schedule] == result.front


def test_a_large_shops_front_is_thinned_and_loses_no_schedule(monkeypatch, tmp_path):
    whole = result_of(EXAMPLE)
    for name, value in {"LARGE_SHOP": 1, "MOST_FRONT_STEPS": 1, "FEWEST_ON_FRONT": 2}.items():
        monkeypatch.setattr(collect, name, value)
    thin = Result.load(Result.from_repertoire(EXAMPLE, repertoire_of(EXAMPLE)).save(tmp_path))
    assert len(whole.front) > 2
    assert points(thin.front) == points([whole.front[0], whole.front[-1]])
    assert points([thin.pick(max_makespan=whole.front[1].makespan)]) == points(whole.front[1:2])


def test_a_thinned_front_keeps_its_ends_and_then_fills_the_widest_gap():
    along = np.array([0, 1, 2, 50, 51, 80, 100])
    assert along[collect.spread(np.column_stack([along, -along]), 4)].tolist() == [0, 50, 80, 100]
