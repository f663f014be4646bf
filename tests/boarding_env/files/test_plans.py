"""Plans as airlines write them: read, written again, and written into a manifest."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from boarding_env import InputError, load_aircraft, read_manifest, read_pattern
from boarding_env.files.tiers import Tier
from boarding_env.pattern import write_plan
from tests.boarding_env.files.saving import book, heard, save
from tests.cases import aircraft, cabin

PLANE = aircraft(cabin(1, "AC DF", boards_first=True), cabin("2-7", "ABC DEF"))
BY_LETTER = {"A": 3, "F": 3, "B": 4, "E": 4, "C": 5, "D": 5}
BY_KIND = {seat.name: 1 if seat.boards_first else BY_LETTER[seat.name[-1]] for seat in PLANE.seats}
either = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


@either
@pytest.mark.parametrize(
    "text",
    [
        "Group,Who\nPre,Wheelchairs\n1,Business class\n2,Gold\n3,Window seats\n4,Middle seats\n"
        "5,Aisle seats\n6,Basic\n",
        "Zone,Description\n3,Economy passengers in window seats (A/F)\n4,Seats B and E\n"
        "5,Everyone else\n",
        'Group,Passengers\n1,Row 1\n3,"Rows 2 to 7, windows"\n4,Middle seats in rows 2-7\n'
        "5,Aisles (rows 2+)\n",
        "Group,Who,Rows\n1,First class,1\n3,Window seats,2-7\n4,Middles,2-7\n5,Aisles,2-7\n",
    ],
    ids=["kinds", "letters", "rows", "rows apart"],
)
def test_seats_may_be_named_in_the_words_for_who_boards(text, suffix):
    assert heard(read_pattern, save(text, suffix), PLANE)[::2] == (BY_KIND, "")


@pytest.mark.parametrize(
    "text",
    [
        "Group,Description,Rows\n2,Rear,6-7\n3,Middle,4-5\n4,A,2-3\n",
        "Group,Who\n2,Rear rows 6-7\n3,Middle rows (4-5)\n4,Main Cabin Extra: rows 2 and 3\n",
    ],
)
def test_words_that_only_describe_some_rows_name_no_seats_in_them(text):
    pattern = read_pattern(save(text), PLANE)
    assert pattern == {seat: int("1443322"[int(seat[0]) - 1]) for seat in PLANE.index}


def test_words_that_say_more_than_seats_are_not_read_in_part():
    with pytest.raises(InputError, match="line 3: names no seats"):
        read_pattern(save("Group,Who\n2,Middles\n3,Rear window seats\n4,Aisles\n"), PLANE)


def test_a_legend_beside_a_plan_is_not_a_second_plan():
    legend = [["Group", "Description"], [3, "Window seats"], [4, "Everyone else"]]
    path = book(Key=legend, Plan=[["Seat", "Zone"], *BY_KIND.items()])
    assert heard(read_pattern, path, PLANE) == (BY_KIND, "t.xlsx: read the sheet 'Plan'.\n", "")


@either
@pytest.mark.parametrize(
    "text",
    [
        "Group,Rows,Seats\n3,all,window\n3,4-5,all\n4,All.,middle\n5,all,aisle\n",
        "Group,Rows,Seats\n3,4-5,\n3,,window\n4,,middle\n5,,aisle\n",
        "Group,Who,Rows,Seats\n3,Economy,,A F\n4,Economy,,B E\n5,Economy,,C D\n3,Exits,4-5,\n",
        "Group,Who\n3,Windows\n3,Rows 4 and 5\n4,Middles\n5,Aisles\n",
        "Rows,Window,Middle,Aisle\nall,3,4,5\n4-5,3,3,3\n",
        "Group,Rows,Seats\n3,2-7,window\n4,2-7,middle\n5,2-7,aisle\n3,4-5,\n",
    ],
    ids=["all", "blank", "cabin", "words", "grid", "spelt out"],
)
def test_a_line_for_some_rows_overrides_one_for_all_rows(text, suffix):
    pattern, remarks, warned = heard(read_pattern, save(text, suffix), PLANE)
    assert pattern == {seat: 3 if seat[0] in "45" else group for seat, group in BY_KIND.items()}
    assert "override the lines for all rows" in remarks
    assert warned == ""


def test_two_lines_for_all_rows_must_still_agree():
    with pytest.raises(InputError, match="line 3 puts seat 2A in group 4, and line 2 in group 3"):
        read_pattern(save("Group,Seats\n3,window\n4,A B E\n5,aisle\n"), PLANE)


STATUSES = (
    "Group,Who,Rows\nPre-board,Chairman's Circle; wheelchairs,\n1,First class; Diamond,\n"
    "2,Platinum Plus members,\n3,Platinum members,\n4,Gold and Silver,\n6,Main cabin,5-7\n"
    "7,Main cabin,2-4\n9,Basic Economy,\n"
)
PASSENGERS = [  # seat, party, fare, status, assistance, and the group that the plan gives them
    ("1A", "", "First", "Gold", "", 1),
    ("2A", "", "Economy", "Diamond", "", 1),
    ("2B", "", "Economy", "Platinum", "", 3),
    ("2C", "", "Economy", "Platinum Plus", "", 2),
    ("3A", "", "Basic", "Star Silver", "", 4),
    ("3B", "", "Economy", "Gold", "WCHR", "Pre-board"),
    ("3C", "", "Economy", "", "", 7),
    ("4A", "K", "Basic", "", "", 6),
    ("5A", "K", "Economy", "", "", 6),
    ("6A", "", "Basic", "", "", 9),
    ("6B", "L", "Economy", "", "", 4),
    ("6C", "L", "Economy", "Gold", "", 4),
]


def written_groups(plan, passengers, suffix=".csv"):
    lines = [",".join(["1", *each[:5]]) for each in passengers]
    text = "\n".join(["Cabin bags,Seat,PNR,Fare,FF status,Assistance", *lines])
    manifest = heard(read_manifest, save(text, suffix), PLANE)[0]
    pattern = read_pattern(save(plan, suffix), PLANE)
    warned = heard(manifest.write_groups, "out.xlsx", pattern)[2]
    return [row[-1] for row in openpyxl.load_workbook("out.xlsx").active.values][1:], warned


@either
def test_a_manifest_gets_the_plans_own_numbers_and_tiers(suffix):
    assert written_groups(STATUSES, PASSENGERS, suffix) == ([each[5] for each in PASSENGERS], "")
    again, _, warned = heard(read_pattern, "out.xlsx", PLANE, [each[0] for each in PASSENGERS])
    assert again == {each[0]: 1 if each[0] == "3B" else each[5] for each in PASSENGERS}
    assert "'Pre-board' in group 1" in warned


def test_a_status_that_the_plan_does_not_name_gets_its_last_priority_group():
    groups, warned = written_groups(STATUSES, [("2A", "", "Economy", "Ruby", "")])
    assert groups == [4]
    assert "no line for 'Ruby'" in warned
    with_first_class = "Group,Who,Rows\n1,First class and priority,\n2,,2-7\n"
    assert written_groups(with_first_class, [("2A", "", "Economy", "Ruby", "")]) == ([1], "")


def test_a_plan_without_tiers_keeps_its_numbers_or_letters():
    passengers = [PASSENGERS[index] for index in (0, 2, 5, 6, 9)]
    groups, warned = written_groups("Group,Rows\n1,1\n2,5-7\n3,2-4\n", passengers)
    assert groups == [1, "Priority", "Preboard", 3, "Basic"]
    assert "does not call basic fares" in warned
    assert written_groups("Zone,Rows\nA,1\nB,5-7\nC,2-4\n", passengers[::3])[0] == ["A", "C"]


@either
def test_a_new_plan_keeps_todays_tiers_and_moves_basic_fares_behind_it(suffix):
    text = "Group,Who,Rows\nPre,Wheelchairs,\n1,First,\n2,Club Azul,\n3,,2-7\n4,Saver,\n"
    today = read_pattern(save(text), PLANE, tiers={"Club Azul": "priority"})
    write_plan(f"new{suffix}", PLANE, BY_KIND, today)
    again, _, warned = heard(read_pattern, f"new{suffix}", PLANE)
    assert (again, warned) == (BY_KIND, "")
    assert again.tier_groups == {Tier.PREBOARD: "Pre", Tier.PRIORITY: "2", Tier.BASIC: "6"}
    assert set(read_pattern(f"new{suffix}", "e175").values()) == {1, 3, 5}
    if suffix == ".csv":
        assert list(csv.reader(Path("new.csv").read_text("utf-8").splitlines()))[1:5] == [
            ["Pre", "Wheelchairs", "", ""],
            ["1", "First class", "", ""],
            ["2", "Priority; Club Azul", "", ""],
            ["3", "", "", "window"],
        ]


@pytest.mark.parametrize("seed", range(16))
def test_any_pattern_comes_back_from_its_plan(seed):
    rng = np.random.default_rng(seed)
    plane = [
        PLANE,
        load_aircraft("777"),
        aircraft(cabin("1, 3", "B EF J"), cabin("2, 4", "A DG K"), cabin("9-11", "ABC DEF HJK")),
        aircraft(cabin("1-12, 14-99", "A CD", missing=["4A"])),
    ][seed % 4]
    blocks = [1, 1, 4, 200][seed // 4]  # how many rows are alike
    groups = rng.integers(1, [2, 4, 6, 4][seed // 4], (100, 4)) * 2
    pattern = {seat.name: int(groups[seat.row // blocks, seat.depth]) for seat in plane.seats}
    if seed % 3 == 0:
        pattern[str(rng.choice(list(pattern)))] = 9
    write_plan("new.csv", plane, pattern)
    assert heard(read_pattern, "new.csv", plane)[::2] == (pattern, "")
