from pathlib import Path

import pytest

from boarding_env import Aircraft, InputError, Problem, load_aircraft
from tests.cases import aircraft, cabin

SEATS = {
    "a320": 150, "737": 172, "737-dense": 180, "a320-dense": 174, "e175": 76, "a220": 130,
    "a318": 110, "a319": 124, "737-300": 134, "757": 190, "a321": 194, "787": 249, "777": 350,
}  # fmt: skip


@pytest.mark.parametrize(("name", "seats"), SEATS.items())
def test_presets_have_their_seats_and_survive_storage(name, seats):
    preset = load_aircraft(name)
    assert len(preset.seats) == seats
    assert Aircraft.from_dict(preset.to_dict()) == preset


def test_an_odd_middle_seat_goes_to_the_left_aisle():
    plane = aircraft(cabin(1, "AB CDE FG"))
    halves = [["".join(plane.seats[i].name[1] for i in half) for half in row] for row in plane.rows]
    assert halves == [["AB", "DC"], ["E", "GF"]]


def test_skipped_row_numbers_take_no_room():
    plane = aircraft(cabin("11-12, 14", "A B", missing=["12a"]))
    assert [(seat.name, seat.row) for seat in plane.seats][2:] == [
        ("12B", 1),
        ("14A", 2),
        ("14B", 2),
    ]


def test_a_mistyped_aircraft_lists_the_near_matches():
    with pytest.raises(InputError, match="Did you mean a320 or"):
        load_aircraft("a3200")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no seats"),
        ("name = ", "not valid TOML"),
        ('[cabin]\nrows = "1"', "double brackets"),
        ('[[cabin]]\nrows = "1-3"', "cabin 1: seats is missing"),
        ('[[cabin]]\nrow = "1-3"', "Did you mean rows"),
        ('[[cabin]]\nrows = "1-999999999"\nseats = "A B"', "over the limit of 2,500"),
        ('[[cabin]]\nrows = "1-500"\nseats = "ABC DEF"', "limit of 2,500"),
        ('[[cabin]]\nrows = "5-3"\nseats = "A B"', "count upwards"),
        ('[[cabin]]\nrows = "one"\nseats = "A B"', "Write ranges"),
        ('[[cabin]]\nrows = "1-3, 3"\nseats = "A B"', "row 3 comes after row 3"),
        ('[[cabin]]\nrows = "1"\nseats = "ABC"', "0 aisles"),
        ('[[cabin]]\nrows = "1"\nseats = "A B C D"', "3 aisles"),
        ('[[cabin]]\nrows = "1"\nseats = "AB BA"', "each letter once"),
        ('[[cabin]]\nrows = "1"\nseats = "A B"\nmissing = ["2A"]', "2A, not in this cabin"),
        ('[[cabin]]\nrows = "1"\nseats = "A B"\nboards_first = "no"', "true or false"),
    ],
)
def test_a_broken_file_says_why(text, cause):
    Path("plane.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"plane\.toml: .*{cause}"):
        load_aircraft("plane.toml")


def test_default_sizes_are_as_equal_as_possible_and_the_larger_first():
    assert Problem("a320", 6).lower == (28, 28, 28, 27, 27)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"groups": 1}, "first class fills group 1"),
        ({"groups": 17}, "limit of 16"),
        ({"groups": 2.5}, "whole number"),
        ({"sizes": [70, 68]}, "each of the 5 free groups"),
        ({"min_size": 28}, "Lower it to 27"),
        ({"max_size": 27}, "Raise it to 28"),
        ({"sizes": [28, 28, 28, 27, 27], "min_size": 1}, "not both"),
        ({"pins": {"99A": 2}}, "no such seat"),
        ({"pins": {"1A": 2}}, "boards first"),
        ({"pins": {"5A": 1}}, "from 2 to 6"),
        ({"pins": {f"{r}{c}": 2 for r in range(4, 9) for c in "ABCDEF"}}, "at most 28"),
        ({"weights": {"seats": 2}}, "Did you mean seat"),
        ({"weights": {"seat": -1}}, "from 0"),
        ({"weights": {"seat": float("nan")}}, "from 0"),
    ],
)
def test_an_impossible_problem_says_why(options, cause):
    with pytest.raises(InputError, match=cause):
        Problem("a320", **options)


def test_more_groups_than_seats_are_refused():
    with pytest.raises(InputError, match="at most 4 groups"):
        Problem(aircraft(cabin("1-2", "A B")), 5)
