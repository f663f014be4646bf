"""Rows that lack a block, cabins that take turns, and decks."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from boarding_env import Aircraft, InputError, InputWarning, Problem, load_aircraft
from boarding_env.aircraft import seat_name
from boarding_env.drawing import floor_plan
from tests.cases import aircraft, brute_force, cabin

WIDE = "ABC DEFG HJK"


def load(*cabins):
    keys = "".join(
        "[[cabin]]\n" + "".join(f'{key} = "{value}"\n' for key, value in each.items())
        for each in cabins
    )
    Path("plane.toml").write_text(keys, "utf-8")
    return load_aircraft("plane.toml")


def seat(plane, name):
    return plane.seats[plane.index[name]]


@pytest.mark.parametrize(
    ("full", "short"),
    [
        *[(WIDE, short) for short in ("ABC HJK", "ABC DEFG", "DEFG HJK", "ABC", "DEFG", "HJK")],
        ("ABC DEF JKL", "ABC DEF"),
        ("KJH GFED CBA", "GFED CBA"),
        ("ABC DEF", "ABC"),
        ("ABC DEF", "DEF"),
    ],
)
@pytest.mark.parametrize("row", [1, 3, 5])
def test_a_row_without_a_block_is_the_full_row_with_those_seats_missing(full, short, row):
    others = ", ".join(str(n) for n in range(1, 6) if n != row)
    gone = [f"{row}{letter}" for letter in full if letter not in f"{short} "]
    plane = aircraft(cabin(others, full), cabin(row, short))
    assert plane.seats == aircraft(cabin("1-5", full, missing=gone)).seats
    assert Aircraft.from_dict(plane.to_dict()) == plane


def test_a_short_block_keeps_its_own_letters_beside_the_aisle():
    plane = aircraft(cabin("1-5", WIDE), cabin(6, "DEFG JK"))
    found = [(s.name, s.aisle, s.side, s.depth, s.window) for s in plane.seats if s.number == 6]
    assert found == [
        ("6D", 0, 1, 0, False),
        ("6E", 0, 1, 1, False),
        ("6F", 1, 0, 1, False),
        ("6G", 1, 0, 0, False),
        ("6J", 1, 1, 0, False),
        ("6K", 1, 1, 1, True),
    ]


def test_the_cabin_that_knows_the_letters_is_the_model():
    suites = cabin("1-3", "A DG K", boards_first=True)
    plane = aircraft(suites, cabin(4, "ABC GHJ"), cabin("20-25", "ABC DEF GHJ"))
    assert (seat(plane, "4G").aisle, seat(plane, "4J").window) == (1, True)
    assert seat(aircraft(cabin(1, "A L"), cabin("2-3", WIDE)), "1L").aisle == 1


def test_staggered_suites_lie_in_the_order_of_their_numbers():
    plane = aircraft(cabin("1, 3", "C EF H"), cabin("2, 4", "A DG K"), cabin("7-8", WIDE))
    rows = {s.number: s.row for s in plane.seats}
    assert list(rows.items()) == [(1, 0), (2, 1), (3, 2), (4, 3), (7, 4), (8, 5)]
    assert len(set(floor_plan(plane).seats.values())) == len(plane.seats) == 36


@pytest.mark.parametrize("suites", ["C", "A C", "B"])
def test_first_class_without_a_block_is_solved_as_it_is_scored(suites):
    from solvers import solve

    plane = aircraft(cabin("2, 4", "A B C"), cabin("1, 3", suites, boards_first=True))
    problem = Problem(plane, 3)
    found = solve(problem, "exact", cache=False)
    assert found.objective == pytest.approx(brute_force(problem))
    assert found.bound == pytest.approx(found.objective)
    alone = dict.fromkeys(plane.index, 2) | {s.name: 1 for s in plane.seats if s.boards_first}
    within = {"between": 0}
    rest = Problem(aircraft(cabin("2, 4", "A B C")), 1, weights=within)
    rest_cost = rest.score(rest.pattern(np.zeros(6, int)))
    assert Problem(plane, 2, weights=within).score(alone) == pytest.approx(
        problem.first_cost + rest_cost
    )


@pytest.mark.parametrize(
    "upstairs",
    [
        cabin("80-87", "AC HK"),
        cabin("60-61", "AB JK"),
        cabin("6-12", "AC HK"),
        cabin("50-60", "AC DEFG HK", name="Upper deck"),
    ],
)
def test_a_second_deck_is_warned_of(upstairs):
    with pytest.warns(InputWarning, match=f"rows {upstairs['rows']} .* one deck"):
        load(cabin("20-49", WIDE), upstairs)


def test_galleys_suites_and_a_deck_by_itself_are_not():
    with warnings.catch_warnings(action="error"):
        load(cabin("1-9, 12-20", WIDE), cabin("10-11", "ABC HJK"))
        load(cabin("1, 3, 5, 7, 9", "A K", name="Upper Class"), cabin("2, 4, 6, 8", "A DG K"))
        load(cabin("80-87", "AC HK", name="upper deck"))
        load(cabin("1-2", "AC DF"), cabin("31-60", "ABC DEF"))


def test_letters_that_do_not_tell_are_warned_of_or_refused():
    with pytest.warns(InputWarning, match="rows 6 do not say"):
        assert seat(load(cabin("1-5", WIDE), cabin(6, "AB CD")), "6D").aisle == 0
    with pytest.raises(InputError, match=r"cabin 2: .*0 aisles.*missing"):
        aircraft(cabin("1-5", "ABC DEF"), cabin(6, "CD"))
    with pytest.raises(InputError, match="cabin 2: row 5 is also in cabin 1"):
        aircraft(cabin("1-5", "ABC DEF"), cabin("5-6", "AC DF"))


@pytest.mark.parametrize(
    "text", ["12a", "012-A", "12 A", "A12", "a-012", "12/A", "Seat 12A", "Row 12, seat A"]
)
def test_a_seat_however_it_is_spelt(text):
    assert seat_name(text) == "12A"
