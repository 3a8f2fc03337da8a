from argparse import Namespace

import pytest

import dmome_jax as dm
from benchmarks.makespans import RECORDS, SOFT_SET
from benchmarks.shops import best_known
from dmome_jax.errors import InputError
from dmome_jax.formats import read
from tests.shops import EXAMPLE, INSTANCES, needs_shared

pytestmark = needs_shared
UNTIDY = INSTANCES / "untidy"


def test_the_typed_example_is_the_published_one():
    assert read(INSTANCES / "paper/example.json") == EXAMPLE


@pytest.mark.parametrize(
    ("pattern", "vehicles"),
    [("paper/*.json", 2), ("workshops/*.json", 2), ("transport/*/*.dat", 2), ("plain/*/*.txt", 0)],
)
def test_every_tidy_file_reads(pattern, vehicles):
    assert {read(path).vehicles for path in INSTANCES.glob(pattern)} == {vehicles}


@pytest.mark.parametrize("record", sorted(RECORDS.glob("*.json")), ids=lambda path: path.stem)
def test_a_record_schedule_is_valid_for_the_public_shop_and_beats_its_published_value(record):
    name, makespan = record.stem.rsplit("-", 1)
    flags = Namespace(instances=INSTANCES, only=[name])
    ((path, (published, _)),) = (
        item for item in best_known(flags).items() if SOFT_SET not in item[0].as_posix()
    )
    shop = read(path)
    rules, (schedule,) = dm.read_schedules(record, shop)
    assert dm.check(shop, schedule, rules).makespan == float(makespan) < published


def test_three_copies_of_mk01_are_one_shop():
    zero_based = read(UNTIDY / "zero_based_mk01.txt")
    assert zero_based == read(UNTIDY / "crlf_tabs_trailing_blank_Mk01.fjs")
    assert zero_based == read(INSTANCES / "plain/brandimarte/mk01.txt")
    assert "count from 0" in zero_based.notes[0]


def test_the_readable_untidy_files_read():
    short = read(UNTIDY / "many_short_jobs_dataset.fjs")
    assert (len(short.jobs), short.machines) == (146, 9)
    four = read(UNTIDY / "four_field_header_10_3_2.fjs")
    assert four.vehicles == 0 and "fourth header number" in four.notes[0]
    lots = read(UNTIDY / "long_table_Dataset.xlsx", sheet="P1")
    assert (len(lots.jobs), lots.jobs[0][0]) == (3, ((1, 117), (2, 125)))


def test_the_other_dialects_read():
    taillard = read(UNTIDY / "taillard_layout_ta01.txt")
    assert taillard == read(INSTANCES / "plain/taillard/ta01.txt")
    ft06 = read(UNTIDY / "or_library_ft06.txt")
    assert (ft06.operations, ft06.jobs[0][:2]) == (36, (((3, 1),), ((1, 3),)))
    assert read(UNTIDY / "shared_time_fjsp1.txt").jobs[0][1] == ((3, 32), (4, 32))


def test_set_up_files_give_changeovers_and_no_travel_times():
    shops = [read(path) for path in sorted(INSTANCES.glob("setups/*/*.fjs"))]
    assert len(shops) == 20 and shops[0] == read(UNTIDY / "setup_block_Fattahi_setup_01.fjs")
    assert (2, "J2.2", "J1.2", 4) in shops[0].changeovers
    assert all(shop.travel is None and shop.horizon < 50_000 for shop in shops)


def test_a_matrix_alone_serves_as_travel_times():
    matrix = UNTIDY / "fractional_matrix_layout10.txt"
    shop = read(INSTANCES / "paper/20J10M.json", travel=matrix)
    assert (shop.travel[0][3], shop.travel[3][0]) == (5.5, 9.5)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("fractional_matrix_layout10.txt", "travel matrix alone"),
        ("long_table_Dataset.xlsx", "8 sheets .* --sheet"),
        ("matrix_appended_stray_tokens_case_study2.dat", "line 11: .* numbers follow"),
    ],
)
def test_the_others_are_refused_with_the_cause(name, message):
    with pytest.raises(InputError, match=message):
        read(UNTIDY / name)
