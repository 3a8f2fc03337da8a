import pytest

from dmome_jax.errors import InputError
from dmome_jax.formats import read
from dmome_jax.shop.instance import Instance

JOBS = [[{1: 3, 2: 4.5}, {2: 0}], [{1: 5}]]
TEXT = "2 2 7\n2 2 1 3 2 4.5 1 2 0\n1 1 1 5\n"
MATRIX = "0 1 2\n1 0 3\n2 4 0\n"


def test_without_a_matrix_there_are_no_vehicles_whatever_the_header_says(saved):
    shop = read(saved("a.fjs", TEXT))
    assert shop == Instance.from_lists(JOBS)
    assert "0 vehicles" in shop.notes[0] and "no power data" in shop.notes[1]


def test_a_matrix_brings_two_vehicles(saved):
    shop = read(saved("a.dat", TEXT + MATRIX))
    assert shop == Instance.from_lists(JOBS, 2, 2, [[0, 1, 2], [1, 0, 3], [2, 4, 0]])
    assert "2 vehicles" in shop.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(".", ","),
        TEXT.replace(" ", ","),
        TEXT.replace(" ", ";").replace(".", ","),
        TEXT.replace("2 2 7", "2 2 1,5"),
        TEXT.encode("utf-16"),
        "Week 12 shop\n# jobs machines\n" + TEXT + "\x1a",
        "2 2\n2\n2 1 3 2 4.5\n1 2 0\n1\n1 1 5",
        "2 2\n2 2 0 3 1 4.5 1 1 0\n1 1 0 5",
    ],
)
def test_untidy_text_reads_like_clean_text(saved, text):
    assert read(saved("a.txt", text)) == Instance.from_lists(JOBS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-3], "line 3: job 2: the line ends before the time"),
        (TEXT.replace("2 2 7", "3 2"), "line 3: the file ends after 2 of the 3 jobs"),
        (TEXT.replace("2 2 7", "1 2"), "line 3: after the header's 1 jobs only a 3 x 3"),
        (TEXT + "0 1 2\n1 0 3\n", "line 4: .* has 2 rows"),
        (TEXT + MATRIX.replace("3", "-3"), "line 5: a travel time is negative"),
        (TEXT + MATRIX.replace("1 0", "1 6"), "line 5: .* to itself"),
        (TEXT + "1 2 3\n" * 6, "line 4: set-up times"),
        (TEXT.replace("1 1 1 5", "1 1 1 5 9"), "line 3: job 2: numbers follow"),
        (TEXT.replace("1 1 1 5", "1 0"), "line 3: job 2: operation 1 has no eligible machine"),
        (TEXT.replace("1 1 1 5", "1 1 3 5"), "line 3: .* is 3, outside the range"),
        (TEXT.replace("1 1 1 5", "1 1 0 5"), "line 3: machine 0 is out of range"),
        (TEXT.replace("1 1 1 5", "1 2 1 5 1 6"), "line 3: .* machine 1 twice"),
        (TEXT.replace("4.5", "nan"), "line 2: .* must be a number, not 'nan'"),
        (TEXT.replace("4.5", "4,500"), "line 2: .* ambiguous"),
        (TEXT.replace("4.5", "2000000000"), "too large"),
        ("2 3\n2 1 0 3 1 6\n1 8 2 5 0 10\n", "line 2: this looks like a classic job-shop"),
        (MATRIX, "travel matrix alone"),
        ("1000000000 5\n1 1 1 1\n", "line 1: the number of jobs is 1000000000"),
        ("7\n", "line 1: expected the header"),
        (" \n", "empty"),
    ],
)
def test_bad_text_is_refused_with_its_line(saved, text, message):
    with pytest.raises(InputError, match=rf"a\.fjs: .*{message}"):
        read(saved("a.fjs", text))
