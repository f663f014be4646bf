import csv
import io
from datetime import datetime
from itertools import groupby

import numpy as np
import openpyxl
import pytest

from boarding_env import InputError, load_aircraft, read_pattern, write_grid, write_pattern
from tests.boarding_env.files.saving import book, heard, save
from tests.cases import aircraft, cabin

PLANE = aircraft(cabin("1-2, 4", "AB CD", missing=["4D"]))
PATTERN = dict(zip(PLANE.index, [2, 3, 3, 2, 2, 3, 3, 2, 1, 2, 2], strict=True))
GRID = "Row,A,B,,C,D\n1,2,3,,3,2\n2,2,3,,3,2\n4,1,2,,2,\n"


def listed(header, line):
    lines = (line.format(row=s[:-1], letter=s[-1], n=g, a="-ABC"[g]) for s, g in PATTERN.items())
    return "\n".join([header, *lines, ""])


FORMS = {
    "usual names": listed("Seat No.,Boarding Zone", "{row}{letter},Zone {n}") + "Total,11\n",
    "other names": listed("SEAT #,boarding_group", "{letter}{row},Group {a}"),
    "camel case": listed("BoardingGrp,SeatNumber", "G{n},{row}-{letter}"),
    "row and letter": listed("Row,Letter,Group", "{row},{letter},{a}"),
    "exponents": listed("Row,Letter,Group\n---,---,---", "{row}E+00,{letter},{n}E+00"),
    "row and seat": listed("Seat,Row No,Zone (1-3)", "{letter},{row},{n}"),
    "number and letter": listed("Seat number,Seat letter,Zone", "{row},{letter},{n}"),
    "row beside the seat": listed("Row,Seat,Zone", "{row},{row}{letter},{n}"),
    "grid": GRID,
    "grid with a title": "Seat group plan\n,Left,,,Right\n" + GRID + "\n1,First to board\n",
    "grid of zones": "Row,A,B,Aisle,C,D,Total\n1,Zone 2,Zone 3,,Zone 3,Zone 2,4\n"
    "2,Zone 2,Zone 3,,Zone 3,Zone 2,4\n4,Zone 1,Zone 2,,Zone 2,Galley,3\nTotal,3,3,,3,2,11\n",
    "grid of letters": ",A,B,C,D\nRow 4,A,B,B,X\nRow 2,B,C,C,B\nRow 1,B,C,C,B\n",
    "grid of numerals": ",A,B,C,D\n1-2,II,III,III,II\n4,I,II,II,-\n",
    "numbers in the aisle": "A,B,,C,D\n2,3,1,3,2\n2,3,2,3,2\n1,2,4,2,\n",
    "numbers on both sides": "Row,D,C,,B,A,Row\n1,2,3,,3,2,1\n2,2,3,,3,2,2\n4,,2,,2,1,4\n",
    "letters for each cabin": "Row,A,B,C,D\n1-2,2,3,3,2\nEconomy\nRow,A,,B,C\n4,1,,2,2\n",
    "grid by kind": "Rows,Window,Aisle\n1-2,2,3\n4,1,2\n",
    "grid by pairs": "Rows,A/D,BC\n1 to 2,2,3\n4,1,2\n",
    "across": "Seat,1,2,4\nD,2,2,\nC,3,3,2\n,,,\nB,3,3,2\nA,2,2,1\n",
    "across in letters": ",4,2,1\nA,A,B,B\nB,B,C,C\nC,B,C,C\nD,,B,B\n",
    "across, numbers in the aisle": "A,2,2,1\nB,3,3,2\n,1,2,4\nC,3,3,2\nD,2,2,\n",
    "ranges": "rows,seats,group\n4,A,1\n1-2,A D,2\n4,B C,2\n2-1,B-C,3\n",
    "ranges by kind": "Zone,Row range,Seat type\n1,4+,Windows\n2,Rows 1\u20132,window\n"
    '2,4,aisle\n3,"1, 2",Middle & aisle\n',
    "from and to": 'Group,From row,To row,Letters\n1,4,,A\n2,1,2,"A, D"\n2,3,4,BC\n3,1,2,B/C\n',
    "several in a cell": 'Zone,Seats\n1,4A\n2,"1A, 1D, 2A, 2D"\n2,4B-4C\n3,1-2 BC\n',
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", FORMS)
def test_every_form_reads_the_same_and_raises_no_doubt(name, suffix):
    pattern, _, warned = heard(read_pattern, save(FORMS[name], suffix), PLANE)
    assert (list(pattern.items()), warned) == (list(PATTERN.items()), "")


@pytest.mark.parametrize(
    "text",
    [
        "   A B  C D\n1  2 3  3 2\n2  2 3  3 2\n4  1 2  2\n",
        "  1 2 4\nA 2 2 1\nB 3 3 2\n\nC 3 3 2\nD 2 2 .\n",
        "| Row | A | B | C | D |\n|---|---|---|---|---|\n"
        "| 1-2 | 2 | 3 | 3 | 2 |\n| 4 | 1 | 2 | 2 | |\n",
    ],
)
def test_a_grid_typed_as_text(text):
    assert read_pattern(save(text), PLANE) == PATTERN


def test_ranges_without_letters_and_letters_without_rows():
    blocks = read_pattern(save("Zone,Rows,Seats\n1,2-4,7\n2,1,4\n"), PLANE)
    assert blocks == {name: 2 if name[0] == "1" else 1 for name in PLANE.index}
    layers = read_pattern(save("Seats,Zone\nA and D,1\nB C,2\n"), PLANE)
    assert layers == {name: 1 if name[1] in "AD" else 2 for name in PLANE.index}


def test_a_merged_block_of_a_grid_is_one_group():
    def merge(made):
        for area in ("B2:B3", "C2:E3", "C4:F4", "F2:F3"):
            made["Plan"].merge_cells(area)

    rows = [["Row", "A", "B", None, "C", "D"], [1, 2, 3, None, None, 2], [2], [4, 1, 2]]
    pattern, _, warned = heard(read_pattern, book(merge, Plan=rows), PLANE)
    assert pattern == PATTERN
    assert "left out the groups of 4D" in warned


def test_seats_that_are_not_needed_may_be_blank():
    for text in ("Row,A,B,C,D\n1,2,,,\n2,,,3,\n", "seat,group\n1A,2\nINF,\n2C,3\n2C,\n"):
        assert read_pattern(save(text), PLANE, ["1A", "2C"]) == {"1A": 2, "2C": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GRID.replace("2,2,3,,3,2\n", ""), "without a group: 2A, 2B"),
        (GRID + "5,1,1,,1,1\n", "line 5: test has no row 5"),
        (GRID + "2,1,1,,1,1\n", "line 5 puts seat 2A in group 1, and line 3 in group 2"),
        (GRID.replace("D", "E"), "line 2: seats is 'E'"),
        (GRID.replace("1,2,3", "1,two,3"), "line 2: group is 'two'"),
        (GRID.replace("1,2,3", "1,#REF!,3"), "line 2: group is '#REF!'"),
        (GRID.replace("1,2,3", "1,B,3"), "line 2: group is 'B'. Others are numbers"),
        (",A,B,,C,D\n1,2,3,3,2\n", "line 2 could be row 1 or 3"),
        ("Row,A,B,C,D\n1-4,W,A,A,W\n", "the groups A, W do not say in which order"),
        ("Row,A,B,C,D\n1,,,,\n2,,,,\n", "without a group: 1A"),
        ("rows,group\n1-2,1\n2-4,2\n", "line 3 puts seat 2A in group 2, and line 2 in group 1"),
        ("rows,group\n1-40,1\n", "has no row 40"),
        ("rows,group\n1-2,1\n,2\n", "line 3: names no seats"),
        ("rows,group\n02-Jan,1\n", "made a date of a range"),
        ("rows,seats,group\n1-4,AQ,1\n", "seats is 'AQ'"),
        ("row,letter,group\nNaN,A,B\n1,B,C\n", "line 2: rows is 'NaN'"),
        ("row,letter,group\n4,D,1\n", "unknown seat '4D'"),
        ("seats,group\n1B-2C,1\n", "could be every seat from 1B to 2C, or only the letters"),
        ("Seat No,Zone,Boarding group\n1A,1,2\n", "could be the column 'Zone' or 'Boarding group'"),
        ("Platz;Aufruf\n1A;1\n", "seat, group. Line 1 has 'Platz', 'Aufruf'.*\"12A,3\".*--column"),
    ],
    ids=lambda value: value[-24:].strip(),
)
def test_what_is_wrong_or_has_two_readings_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_pattern(save(text), PLANE)


def test_a_range_that_a_workbook_took_for_a_date_is_refused():
    with pytest.raises(InputError, match=r"line 2: .*made a date"):
        read_pattern(book(Plan=[["rows", "group"], [datetime(2026, 1, 2), 1]]), PLANE)


def test_any_heading_can_be_named():
    path = save(listed("Platz,Zone,Aufruf", "{row}{letter},9,{n}"))
    assert read_pattern(path, PLANE, columns={"seat": "platz", "group": "Aufruf"}) == PATTERN
    with pytest.raises(InputError, match="unknown column 'Platz'"):
        read_pattern(path, PLANE, columns={"Platz": "seat"})
    assert (
        "no column 'Ruf'"
        in heard(read_pattern, path, PLANE, columns={"seat": "Platz", "group": "Ruf"})[2]
    )


def test_our_own_headings_win_and_their_rival_is_named():
    path = save(listed("seat,Zone,group", "{row}{letter},9,{n}"))
    pattern, _, warned = heard(read_pattern, path, PLANE)
    assert pattern == PATTERN
    assert "and not 'Zone'" in warned


def layouts(plane, pattern, label):
    """Each layout's rows, made without the writers under test."""
    numbers = sorted({seat.number for seat in plane.seats})
    letters = sorted({seat.name[-1] for seat in plane.seats})

    def cell(number, letter):
        return label(pattern[f"{number}{letter}"]) if f"{number}{letter}" in pattern else ""

    yield [["Seat No", "Zone"], *([name[-1] + name[:-1], label(g)] for name, g in pattern.items())]
    yield [["Group", "Row", "Col"], *([label(g), s[:-1], s[-1]] for s, g in pattern.items())]
    letters.insert(len(letters) // 2, "")
    grid = [["", *letters], *([n, *(cell(n, letter) for letter in letters)] for n in numbers)]
    yield grid
    yield list(zip(*grid, strict=True))
    ranges = [["Rows", "Seats", "Boarding group"]]
    for letter in filter(None, letters):
        for group, run in groupby(numbers, lambda n, letter=letter: cell(n, letter)):
            run = list(run)
            ranges += [[f"{run[0]}-{run[-1]}", letter, group]] * bool(group)
    yield ranges


@pytest.mark.parametrize("seed", range(12))
def test_a_random_pattern_comes_back_from_every_layout(seed):
    rng = np.random.default_rng(seed)
    plane = [
        load_aircraft("e175"),
        aircraft(cabin("1, 3", "B EF J"), cabin("2, 4", "A DG K"), cabin("9-11", "ABC DEF HJK")),
        aircraft(cabin(1, "DEF"), cabin("2-4, 7", "ABC DEF", missing=["4A"])),
        aircraft(cabin("1-2", "DC BA")),
    ][seed % 4]
    groups = rng.permutation(len(plane.seats)) % rng.integers(1, 9) + 1
    pattern = dict(zip(plane.index, groups.tolist(), strict=True))
    label = [str, "Zone {}".format, lambda group: chr(64 + group)][seed % 3]
    for rows in layouts(plane, pattern, label):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        for suffix in (".csv", ".xlsx"):
            assert read_pattern(save(text.getvalue(), suffix), plane) == pattern
    for path in ("p.csv", "p.xlsx"):
        write_pattern(path, pattern)
        assert read_pattern(path, plane) == pattern
        write_grid(path, plane, pattern)
        assert heard(read_pattern, path, plane) == (pattern, "", "")


def test_the_template_is_a_seat_map_to_fill_in():
    write_grid("t.xlsx", PLANE, {"1A": 1})
    assert list(openpyxl.load_workbook("t.xlsx").active.values)[1:] == [
        ("Row", "A", "B", None, "C", "D"),
        (1, 1, None, None, None, None),
        (2, None, None, None, None, None),
        (4, None, None, None, None, "-"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Row,A,B,C,D,Zone\n1,A,B,C,D,2\n2,A,B,C,D,2\n4,A,B,C,,1\n",
        "Row,A,B,C,D\n1,2,2,2,2\n2,2,2,2,2\n4,1,1,1,\n\nGroup,Seats\n1,3\n2,8\n",
        "Zone,Rows\n1 (rear),4 to end\n2 (front),1-2\n",
        "Order,Zone,Rows\n1,A,4 and up\n2,B,1-2\n",
    ],
)
def test_rear_first_among_seat_letters_legends_and_words(text):
    pattern, _, warned = heard(read_pattern, save(text), PLANE)
    assert (list(pattern.values()), warned) == ([2] * 8 + [1] * 3, "")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Rows,Zone\n1,F\n2,B\n4,E\n", "in the order B, E, F"),
        ("Boarding order,Zone,Rows\n1,B,4\n2,A,1-2\n", '--column group="Boarding order"'),
    ],
)
def test_zones_that_may_not_be_turns_are_doubted(text, doubt):
    assert doubt in heard(read_pattern, save(text), PLANE)[2]


@pytest.mark.parametrize("heading", ["Fare", "Aircraft", "Door"])
def test_a_column_that_may_matter_is_named_if_it_is_not_read(heading):
    path = save(listed(f"seat,group,{heading}", "{row}{letter},{n},x"))
    assert f"did not read the column '{heading}'" in heard(read_pattern, path, PLANE)[2]


@pytest.mark.parametrize(
    ("text", "header"), [("1A;2\n1B;3\n", "seat;group"), ("1,4-9\n2,1-2\n", "group,row")]
)
def test_a_plan_without_a_header_is_shown_one(text, header):
    with pytest.raises(InputError, match=f'the header is missing.*"{header}"'):
        read_pattern(save(text), PLANE)
