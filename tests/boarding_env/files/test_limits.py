"""Files that are small but costly, values that are huge, and formats that are not read."""

import zipfile
from pathlib import Path

import pytest

from boarding_env import InputError, load_aircraft, load_profile, read_manifest, read_pattern
from boarding_env.errors import check_number
from tests.boarding_env.files.saving import book, heard, rewrite, save

MAIN = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
STRINGS = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
SHEET = "xl/worksheets/sheet1.xml"
CABIN = '[[cabin]]\nrows = "1-3"\nseats = "AB CD"\n'
HUGE = "x" * 100_000


def workbook(strings=b"", rows=b"", after=b""):
    """A manifest of one passenger as Excel stores it, with more strings, rows or other XML."""
    entry = b'<Override PartName="/xl/sharedStrings.xml" ContentType="%b"/></Types>' % STRINGS
    path = rewrite(book(Pax=[]), "[Content_Types].xml", lambda xml: xml.replace(b"</Types>", entry))
    strings = b"<sst %b><si><t>Seat</t></si><si><t>1A</t></si>%b</sst>" % (MAIN, strings)
    rewrite(path, "xl/sharedStrings.xml", lambda _: strings)
    rows = row(0) + row(1) + rows
    sheet = b"<worksheet %b><sheetData>%b</sheetData>%b</worksheet>" % (MAIN, rows, after)
    return rewrite(path, SHEET, lambda _: sheet)


def row(string, cells=1):
    return b"<row>%b</row>" % (b'<c t="s"><v>%d</v></c>' % string * cells)


def string(text):
    return b"<si><t>%b</t></si>" % text.encode()


def merged(*areas):
    return b"<mergeCells>%b</mergeCells>" % b"".join(b'<mergeCell ref="%b"/>' % a for a in areas)


def with_part(part, old, new):
    return rewrite(workbook(), part, lambda xml: xml.replace(old, new + old, 1))


COSTLY = {
    "one long string in many cells": (
        lambda: workbook(string("ab " * 10_000), row(2, 20) * 20),
        "5 MB once unpacked, in the sheet 'Pax'",
    ),
    "one endless string": (
        lambda: workbook(string("a" * 200_000), row(2)),
        "131,072 characters in a cell",
    ),
    "many empty strings": (
        lambda: workbook(b"<si/>" * 400_000 + string("2A"), row(400_002)),
        "limit of cells, strings and styles",
    ),
    "many merged ranges": (
        lambda: workbook(after=merged(*[b"C5:D5"] * 50_001)),
        "50,000 merged ranges",
    ),
    "a long string merged down": (
        lambda: workbook(string("a" * 30_000), row(2) + row(1) * 200, merged(b"A3:A203")),
        "with its merged cells filled in",
    ),
    "many wide rows": (
        lambda: workbook(rows=b'<row><c r="IV1"><v>1</v></c></row>' * 20_000),
        "5 MB once unpacked",
    ),
    "many sheets": (
        lambda: with_part(
            "xl/workbook.xml", b"</sheets>", b'<sheet name="s" xmlns:r="r" r:id="rId1"/>' * 1000
        ),
        "1,000 sheets",
    ),
    "deep elements": (lambda: workbook(after=b"<a>" * 20_000 + b"</a>" * 20_000), "too deep"),
    "a long tag": (lambda: workbook(after=b'<a b="%b"/>' % (b"c" * 3_000_000)), "too long"),
    "entities": (
        lambda: with_part(SHEET, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "a">]>'),
        "document type",
    ),
}


@pytest.mark.parametrize("name", COSTLY)
def test_a_small_workbook_that_unpacks_to_much_work_is_refused(name):
    make, cause = COSTLY[name]
    with pytest.raises(InputError, match=cause):
        heard(read_manifest, make(), "737")


def test_a_workbook_that_would_unpack_all_at_once_is_refused():
    with (
        zipfile.ZipFile(workbook()) as old,
        zipfile.ZipFile("b.xlsx", "w", zipfile.ZIP_BZIP2) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name))
    with pytest.raises(InputError, match="packed in an unusual way"):
        read_manifest("b.xlsx", "737")


def toml(text):
    Path("t.toml").write_text(text, encoding="utf-8")
    return "t.toml"


@pytest.mark.parametrize("load", [load_aircraft, load_profile])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a." * 500 + "a = 1", "too many dots"),
        ("[" + "'a' . " * 500 + "a]", "too many dots"),
        ('x = """ " """\n' + '"#".' * 500 + "a = 1", "too many dots"),
        ("x = " + "[" * 50 + "]" * 50, "brackets within brackets"),
        ("x = [" + "1," * 500_000 + "]", "limit of 1 MB"),
    ],
    ids=["key", "heading", "quoted key", "lists", "size"],
)
def test_toml_that_is_slow_to_parse_is_refused(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(toml(text))


def test_dots_in_strings_and_comments_are_no_keys():
    name = "a.b.c.d.e.f.g.h.i.j"
    assert load_aircraft(toml(f"# {name}\nname = '{name}'\n{CABIN}")).name == name


@pytest.mark.parametrize(
    "refused",
    [
        lambda: load_aircraft(HUGE),
        lambda: load_aircraft(toml(f"{HUGE} = 1")),
        lambda: load_aircraft(toml(f"[{HUGE}]\n[{HUGE}]")),
        lambda: load_aircraft(toml(CABIN.replace("1-3", HUGE))),
        lambda: load_aircraft(toml(CABIN.replace("AB CD", "A " * 50_000))),
        lambda: load_aircraft(toml(f"{CABIN}missing = ['{HUGE}']")),
        lambda: load_profile(toml(f"{HUGE} = 1")),
        lambda: load_profile(toml(f"base = {[1] * 50_000}")),
        lambda: read_manifest(save("seat\n1A\n"), "737", flight=HUGE),
        lambda: read_manifest(save(f"seat,flight\n1A,{HUGE}\n1A,b\n"), "737"),
        lambda: read_pattern(save("seat,group\n1A,1\n"), "737", sheet=HUGE),
        lambda: check_number("runs", [1] * 50_000, 0),
        lambda: check_number("runs", 10**5000, 0),
    ],
)
def test_no_refusal_quotes_a_huge_value_whole(refused):
    with pytest.raises(InputError) as error:
        heard(refused)
    assert len(str(error.value)) < 1200


def test_no_escape_code_reaches_a_message_or_a_name():
    with pytest.raises(InputError) as error:
        read_pattern("\x1b[2J.csv", "737")
    assert "\x1b" not in str(error.value)
    Path(save("seat\n1A\n")).rename("\u202e.csv")
    _, remarks, warned = heard(read_manifest, "\u202e.csv", "737")
    assert remarks.startswith(" .csv")
    assert warned.startswith(" .csv")
    profile = load_profile(toml('[fit]\nfitted_to = "a\\u001b[2Jb"'))
    assert profile.fitted_to == "a [2Jb"


NAME_LIST = "PNL\nZZ9/03MAY BBB PART1\n-CCC001Y\n1ROY/ALMR .L/K9\n.R/SEAT HK1 2A\nENDPNL\n"


@pytest.mark.parametrize(
    ("text", "suffix", "kind"),
    [
        ('{\n  "rows": [{"seat": "1A"}]\n}', ".csv", "JSON"),
        ('[{"seat": "1A"}]', ".csv", "JSON"),
        ("seat;cabin\n1A;Club\n1B;Club\n", ".csv", "a table"),
        ("seat,cabin\n1A,Club\n", ".xlsx", "a workbook"),
        ('<?xml version="1.0"?>\n<SeatMap/>', ".csv", "XML"),
    ],
)
def test_a_seat_map_of_another_format_is_named(text, suffix, kind):
    with pytest.raises(InputError, match=rf"looks like {kind}.*seat map.*\[\[cabin\]\]"):
        load_aircraft(save(text, suffix))


@pytest.mark.parametrize(
    ("text", "suffix", "kind"),
    [
        (NAME_LIST, ".csv", "an IATA passenger name list"),
        (NAME_LIST, ".xlsx", "an IATA passenger name list"),
        (f"QK BBBKMZZ\n.AAARMZZ 021200\n{NAME_LIST}", ".csv", "an IATA passenger name list"),
        ("UNA:+.? 'UNB+UNOA:4+ZZ+X'UNH+1+PAXLST'", ".csv", "an EDIFACT message"),
        ('{"passengers": [{"id": 1, "place": "2A"}]}', ".csv", "JSON"),
    ],
)
def test_a_passenger_list_of_another_format_is_named(text, suffix, kind):
    with pytest.raises(InputError, match=f"looks like {kind}.*CSV or xlsx.*seat,party,bags"):
        read_manifest(save(text, suffix), "737")
