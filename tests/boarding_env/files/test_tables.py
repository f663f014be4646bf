import csv
import zipfile
from pathlib import Path

import openpyxl
import pytest

from boarding_env import InputError, load_aircraft, load_profile, read_pattern
from boarding_env._runtime.text_files import read_toml
from boarding_env.files.cells import decimal_number
from boarding_env.files.writing import write_csv
from boarding_env.simulator.manifest import read_manifest
from tests.boarding_env.files.saving import heard, save
from tests.cases import aircraft, cabin

PLANE = aircraft(cabin("1-2", "A B"))
PATTERN = {"1A": 1, "1B": 2, "2A": 3, "2B": 3}
CLEAN = "seat,group\n1A,1\n1B,2\n2A,3\n2B,3\n"
NOTED = "Plan für März\n\nseat,group,note\n1A,1,Gepäck\n1B,2,\n2A,3,café\n2B,3,\n"
SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": NOTED.replace("\n", "\r\n").encode("cp1252"),
    "old mac": NOTED.replace("\n", "\r").encode("mac_roman"),
    "japanese": NOTED.replace("Plan für März", "搭乗計画の表").encode("cp932", "ignore"),
    "semicolons": b"sep=;\nseat;group\n1A;1,0\n1B;2,0\n2A;3,00\n2B;3\n;\n",
    "typed": b' Group , SEAT \n\n1.0, 1a\n 2 ,"1 B"\n3,02A\n,\n3,2-b',
    "unquoted decimal comma": CLEAN.replace(",3", ",3,0").encode(),
    "scientific": CLEAN.replace(",3", ",3.000E+00").encode(),
    "padded with NUL": CLEAN.replace("A,", "A\0,").encode(),
    "a million empty rows": (CLEAN + ",\n" * 2**20).encode(),
    "repeated header": CLEAN.replace("2A", "seat,group\n2A").encode(),
    "no-break spaces": CLEAN.replace(",", "\xa0,\u200b").encode(),
}


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save("p.xlsx")
    return "p.xlsx"


@pytest.mark.parametrize("name", SAVED)
def test_a_pattern_reads_the_same_however_it_was_saved(name):
    Path("p.csv").write_bytes(SAVED[name])
    assert read_pattern("p.csv", PLANE) == PATTERN


def test_a_workbook_with_a_title_and_other_sheets():
    rows = [
        ["Our plan"],
        [],
        [None, "Seat", "Group"],
        *([None, s, float(g), "x"] for s, g in PATTERN.items()),
    ]
    assert read_pattern(workbook([["notes"]], rows), PLANE) == PATTERN
    with pytest.raises(InputError, match="each hold a table"):
        read_pattern(workbook(rows, rows), PLANE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no line names the columns seat, group"),
        (CLEAN.replace("2B,3\n", ""), "without a group: 2B"),
        (CLEAN + "1a,2\n", "line 6: seat 1A is repeated from line 2"),
        (CLEAN + "9Z,2\n", "line 6: unknown seat '9Z'"),
        (CLEAN.replace("1B,2", "1B,2.5"), "line 3: group is '2.5'"),
        (CLEAN.replace("1B,2", "1B,2,5"), "line 3 has more cells"),
        (CLEAN.replace("1B,2", "1B,"), "line 3: group is empty"),
        (CLEAN.replace("1B,2", "1B,0"), "line 3: group is '0'"),
        (CLEAN.replace("1B,2", "1B,1.000"), "could be 1 or 1000"),
        (CLEAN.replace("group", "group,Group"), "two columns named group"),
        (CLEAN + " " * 5_000_000, "limit of 5 MB"),
        (CLEAN + "1A,1\n" * 100_000, "limit of 100,000 lines"),
        (CLEAN + "1A,1\n" * 5000, "limit of 2,500 seats"),
        ("PK\x03\x04 cut short", "not a readable workbook"),
    ],
    ids=lambda value: value[-24:].strip(),
)
def test_a_bad_pattern_is_refused_with_its_line_and_cause(text, cause):
    Path("p.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"p\.csv: .*{cause}"):
        read_pattern("p.csv", PLANE)


@pytest.mark.parametrize(
    ("group", "encoding"), [("2¹", "utf-8"), ("№2", "cp1251"), ("\u0406\u0406", "cp1251")]
)
def test_a_small_digit_or_what_is_decoded_as_one_is_no_part_of_a_group(group, encoding):
    Path("p.csv").write_bytes(CLEAN.replace("1B,2", f"1B,{group}").encode(encoding))
    with pytest.raises(InputError, match="line 3: group is"):
        read_pattern("p.csv", PLANE)


def test_a_workbook_too_large_once_unpacked_is_refused():
    with zipfile.ZipFile(workbook([["seat", "group"]]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 6_000_000)
    with pytest.raises(InputError, match="5 MB once unpacked"):
        read_pattern("p.xlsx", PLANE)


def test_a_manifest_keeps_parties_apart_and_together():
    text = "Bags;Seat;Party\n1;2b;Müller\n0;1A;Möller\n2,0;2A;MÜLLER\n1;1B;N/A\n"
    Path("m.csv").write_bytes(text.encode("cp1252"))
    expected = [("2B", "müller", 1), ("1A", "möller", 0), ("2A", "müller", 2), ("1B", "", 1)]
    assert read_manifest("m.csv", PLANE) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("7A,b,1", "line 3: unknown seat '7A'"),
        ("1A,b,1", "line 3: seat 1A is repeated"),
        ("1B,b,-1", "line 3: bags"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_line(line, cause):
    Path("m.csv").write_text(f"seat,party,bags\n1A,a,1\n{line}\n", "utf-8")
    with pytest.raises(InputError, match=cause):
        read_manifest("m.csv", PLANE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_toml_as_windows_saves_it(encoding):
    Path("a.toml").write_bytes(
        'name = "Zürich"\r\n[[cabin]]\r\nrows = "1-2"\r\nseats = "A B"'.encode(encoding)
    )
    Path("p.toml").write_bytes("[gate]\r\ninterval = 5\r\n".encode(encoding))
    assert (load_aircraft("a.toml").name, load_aircraft("a.toml").seats) == ("Zürich", PLANE.seats)
    assert load_profile("p.toml") == load_profile(interval=5)


def test_toml_in_a_code_page_is_not_guessed():
    Path("a.toml").write_bytes('\nname = "Zürich"'.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2 is not utf-8\. Save"):
        load_aircraft("a.toml")


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers():
    write_csv("r.csv", ["name", "gap"], [["=1+1", -0.5], ["@x", 2]])
    with Path("r.csv").open(encoding="utf-8") as file:
        assert list(csv.reader(file))[1:] == [["'=1+1", "-0.5"], ["'@x", "2"]]


def test_a_party_merged_down_its_rows_stays_together():
    book = openpyxl.load_workbook(
        workbook([["seat", "party", "bags"], ["1A", "Lee", 1], ["1B", None, 0], ["2A", None, 1]])
    )
    book.worksheets[1].merge_cells("B2:B3")
    book.save("m.xlsx")
    assert [passenger.party for passenger in read_manifest("m.xlsx", PLANE)] == ["lee", "lee", ""]


def test_a_table_in_two_encodings_is_refused_rather_than_splitting_a_party():
    Path("m.csv").write_bytes(
        "seat,party,bags\n1A,Müller,1\n".encode() + "1B,Müller,1".encode("cp1252")
    )
    with pytest.raises(InputError, match="line 3 is not utf-8"):
        read_manifest("m.csv", PLANE)


@pytest.mark.parametrize(
    "lines",
    [
        '1B,,1,"VIP\n2A,,0,\n2B,,1,',
        '1B,,1,"VIP\n2A,,0,\n2B,,1,"late',
        '1B,,1,"VIP\n2A,,0,"Lee, Jo"\n2B,,1,',
        '1B,,1,"\n2A,,0,"\n2B,,1,',
        '1B,"Lee,1,\n2A,"Kim",0,\n2B,,1,',
    ],
)
@pytest.mark.parametrize("mark", ",;\t")
def test_an_unclosed_quote_is_refused_with_its_line(lines, mark):
    path = save(f"seat,party,bags,note\n1A,,1,\n{lines}\n".replace(",", mark))
    with pytest.raises(InputError, match="line 3 opens a quote"):
        read_manifest(path, PLANE)


def test_so_is_the_workbook_that_a_spreadsheet_makes_of_it():
    path = save('seat,party,bags,note\n1A,,1,\n1B,,1,"VIP\n2A,,0,\n2B,,1,\n', ".xlsx")
    with pytest.raises(InputError, match=r"line 3 .* unclosed quote"):
        read_manifest(path, PLANE)


def test_an_unclosed_quote_above_the_header_is_named():
    with pytest.raises(InputError, match="line 1 opens a quote"):
        read_pattern(save('"Our plan\n' + CLEAN), PLANE)


@pytest.mark.parametrize(
    ("note", "doubt"),
    [
        ('"two\nlines, or three\n"', ""),
        ("5'11\" tall", ""),
        ('"Jo" Lee', ""),
        ('"moved from\n2A, 2B"', "takes in 1 more line"),
        ('"cut short', "ends in an open quote"),
    ],
)
def test_quotes_that_may_be_right_are_read(note, doubt):
    path = save(f"seat,party,bags,note\n1A,,1,\n1B,,1,{note}\n")
    manifest, _, warned = heard(read_manifest, path, PLANE)
    assert len(manifest) == 2
    assert doubt in warned
    assert bool(doubt) == bool(warned)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("12.5", 12.5),
        ("12,5", 12.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234", 1234),
        ("14.567", 14.567),
        ("1E+02", 100),
    ],
)
def test_decimal_numbers(cell, number):
    assert decimal_number("seconds", cell, 1, 5000) == number


@pytest.mark.parametrize("cell", ["1,234", "1.234", "", "nan", "1,2,3", "9999"])
def test_a_decimal_number_with_two_readings_or_none_is_refused(cell):
    with pytest.raises(InputError, match="seconds"):
        decimal_number("seconds", cell, 1, 5000)


def test_toml_may_have_the_no_break_spaces_of_a_web_page():
    Path("t.toml").write_text('\xa0name\xa0=\xa0"a\xa0b"\nrows =\xa03\n', encoding="utf-8")
    assert read_toml("t.toml") == {"name": "a\xa0b", "rows": 3}
