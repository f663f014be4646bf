import csv
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from boarding_env import InputError, read_manifest, read_pattern
from tests.boarding_env.files.saving import book, heard, rewrite, save
from tests.cases import aircraft, cabin

PLANE = aircraft(cabin("1-5", "ABC DEF"))
SEATS = list(PLANE.index)
FLIGHT = [("2A", "k9", 1), ("2B", "k9", 0), ("5F", "", 1)]
either = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


def read(text, suffix=".csv", **options):
    return heard(read_manifest, save(text, suffix), PLANE, **options)


def with_parties(parties):
    lines = (f"{seat},{party},1\n" for seat, party in zip(SEATS, parties, strict=False))
    manifest, remarks, warned = read("seat,party,bags\n" + "".join(lines))
    return [passenger.party for passenger in manifest], remarks, warned


@either
@pytest.mark.parametrize(
    "text",
    [
        "Seat #,Record Locator (PNR),Cabin bags\n2A,K9,1\n2B,k9,0\n5F,,1\n",
        "booking_ref,SEAT NO.,Carry-ons (pcs),Checked bags\nK9,A2,1,3\nK9,B2,-,3\n,F5,1 bag,3\n",
        "PNR,Row,Seat,Hand luggage?,Bags\nK9,2,A,Yes,2\nK9,2,B,no,2\n-,5,F,TRUE,2\n",
        "Seat row,Seat letter,ConfirmationCode,No. of bags\n2,A,K9,Y\n2,B,K9,N\n5,F,,Y\n",
        "Seat and bags for XX1\nSeat,PNR,Bags\n2A,K9,1\n2B,K9,0\n5F,,1\nTotal: 3,,2\n",
        "Name,Seat,PNR,Bags\nA,2A,K9,1\nB,2B,K9,0\nC,5F,,1\nGrand total,3,,2\n",
    ],
)
def test_the_usual_tables(text, suffix):
    manifest, remarks, warned = read(text, suffix)
    assert (manifest, warned) == (FLIGHT, "")
    assert "3 passengers, 2 parties, largest 2" in remarks


@either
@pytest.mark.parametrize(
    ("column", "line", "said"),
    [
        ("Note", "INF,K9,0,", "1 lap infant (line 3)"),
        ("Note", "2A (INF),K9,0,", "1 lap infant"),
        ("Type", "2A,K9,0,INF", "1 lap infant"),
        ("Type", ",K9,0,Infant", "1 lap infant"),
        ("Name", "2A,K9,0,LEE/MIA(INF)", "1 lap infant"),
        ("Infant", "2A,K9,0,Y", "1 lap infant"),
        ("Age", "2A,K9,0,1", "1 lap infant"),
        ("Status", "3C,Z1,2,NO SHOW", "1 no-show (line 3)"),
        ("Check-in status", "5F,Z1,2,Offloaded", "1 no-show"),
        ("No-show", "3C,Z1,2,x", "1 no-show"),
        ("Note", "No-show,Z1,2,", "1 no-show"),
        ("Status", ",Z1,2,Standby", "1 line without a seat (line 3)"),
    ],
)
def test_those_who_take_no_seat_are_left_out_and_named(column, line, said, suffix):
    text = f"Seat,PNR,Carry-ons,{column}\n2A,K9,1,\n{line}\n2B,K9,,\n5F,,1,\n"
    manifest, remarks, warned = read(text, suffix)
    assert manifest == FLIGHT
    assert f"left out {said}" in remarks + warned
    assert "empty count of bags as 0 (line 4)" in remarks


def test_those_who_do_take_a_seat_stay():
    text = "Seat,Bags,SSR,Boarded\n1A,1,INFT,N\n1A,0,INF,N\n1B,0,INF,N\n1C+INF,2,,N\n"
    assert read(text)[0] == [("1A", "", 1), ("1B", "", 0), ("1C", "", 2)]
    assert read(text.replace("INFT,N", "INFT,Y"))[0] == [("1A", "", 1)]
    manifest, _, warned = read("Seat,Bags,Status\n1A,1,Not checked in\n")
    assert len(manifest) == 1
    assert "not checked in (line 2)" in warned


def test_what_a_missing_column_is_taken_for_is_said():
    manifest, remarks, warned = read("Seat,Checked bags,Trip\n1A,3,x1\n1B,0,x1\n")
    assert manifest == [("1A", "", 1), ("1B", "", 1)]
    assert "everyone to travel alone" in remarks
    assert "1 cabin bag" in warned
    assert "Not taken for cabin bags: 'Checked bags'" in warned
    columns = {"party": "Trip", "bags": "Checked bags"}
    assert read_manifest("t.csv", PLANE, columns=columns) == [("1A", "x1", 3), ("1B", "x1", 0)]
    with pytest.raises(InputError, match="no column 'Tour' for party"):
        read_manifest("t.csv", PLANE, columns={"party": "Tour"})
    assert read("seat,party,bags\n1A,x,23\n", columns={"party": "", "bags": ""})[0] == [
        ("1A", "", 1)
    ]


@pytest.mark.parametrize(
    "word", ["NA", "NaN", "No", "0", "0.0", "unknown", "N.A.", "--", "?", "<NA>", "FALSE", "TBD"]
)
def test_a_placeholder_is_someone_alone(word):
    parties, remarks, warned = with_parties([word] * 12 + [7, 7] + [word] * 16)
    assert parties == [""] * 12 + ["7", "7"] + [""] * 16
    assert "30 passengers, 29 parties, largest 2" in remarks
    assert f"28 passengers with the party {word!r}" in remarks
    assert warned == ""


def test_parties_may_be_numbered_from_zero():
    parties, _, warned = with_parties("0012234")
    assert parties == list("0012234")
    assert "'0' for a party of 2" in warned
    assert with_parties(["0", "K7", "K7", "0"])[0] == ["", "k7", "k7", ""]


def test_a_family_may_be_called_na():
    assert with_parties(["Na", "Na", "NA", "NA"])[0] == ["na", "na", "", ""]


def test_an_implausible_party_is_kept_and_warned_of_by_name():
    parties, _, warned = with_parties(["Walk-up"] * 12 + ["a", "a"])
    assert parties.count("walk-up") == 12
    assert "'Walk-up' (12)" in warned
    assert with_parties("aaaaaabbc")[2] == with_parties("1122")[2] == ""


def test_a_column_of_sizes_makes_no_huge_party():
    parties, remarks, warned = with_parties("221111" * 3 + "333221")
    assert "looks like sizes, not names" in warned
    assert "24 passengers, 18 parties, largest 3" in remarks
    assert parties[0] == parties[1] != parties[6]
    assert "looks like sizes" in with_parties("221111")[2]
    assert "2 parties, largest 2" in read("Seat,Party size,Bags\n1A,2,1\n1B,2,1\n1C,1,1\n")[1]


@pytest.mark.parametrize("cell", ["#REF!", "#VALUE!", "#N/A", "=VLOOKUP(A2,Z:Z,1)"])
def test_a_failed_formula_is_no_party_and_no_count(cell):
    rows = [["seat", "party", "bags"], ["1A", cell, 1], ["1B", cell, 1]]
    manifest, _, warned = heard(read_manifest, book(Pax=rows), PLANE)
    assert manifest == [("1A", "", 1), ("1B", "", 1)]
    assert "error or an uncalculated formula" in warned
    with pytest.raises(InputError, match="line 4: bags is"):
        read_manifest(book(Pax=[*rows, ["1C", "", cell]]), PLANE)


def test_the_zero_that_a_program_stores_for_a_formula_is_doubted():
    path = book(Pax=[["seat", "party", "bags"], ["1A", "=Z1", "=Z2"], ["1B", "=Z1", 1]])
    sheet = "xl/worksheets/sheet1.xml"
    rewrite(path, sheet, lambda xml: xml.replace(b"</f>", b"</f><v>0</v>"))
    manifest, _, warned = heard(read_manifest, path, PLANE)
    assert manifest == [("1A", "", 0), ("1B", "", 1)]
    assert "lines 2, 3 give 0, and may never have been calculated" in warned


@either
@pytest.mark.parametrize(
    ("header", "one", "two", "names", "wanted"),
    [
        ("Flight No", "XX1", "XX 002", r"XX1 \(2\), XX 002 \(2\)", "xx2"),
        ("Flight,Date", "XX1,1 May", "XX1,2 May", "XX1 1 May .*XX1 2 May", "XX1 2 May"),
        ("Flight,Date", "XX1,1 May", "XX1,2 May", "2 flights", "2 may"),
    ],
)
def test_one_of_several_flights_is_chosen(header, one, two, names, wanted, suffix):
    text = f"{header},seat,party,bags\n{one},1A,,1\n{two},1A,,2\n{one},1B,,1\n{two},4F,,0\n"
    with pytest.raises(InputError, match=f"{names}.*--flight"):
        read(text, suffix)
    assert read(text, suffix, flight=wanted)[0] == [("1A", "", 2), ("4F", "", 0)]
    with pytest.raises(InputError, match=f"no flight XX9.*{names.removeprefix('2 flights')}"):
        read(text, suffix, flight="XX9")


def test_flights_named_once_or_sharing_no_seat():
    text = "flight,seat,party,bags\nXX1,1A,,1\n,1B,,1\nXX2,2A,,1\n,2B,,1\n"
    assert [p.seat for p in read(text, flight="XX2")[0]] == ["2A", "2B"]
    manifest, _, warned = read(text)
    assert len(manifest) == 4
    assert "XX1 (1), XX2 (1) for one flight" in warned
    with pytest.raises(InputError, match="flight is empty on lines 3, 5"):
        read(text + "XX1,3A,,1\n", flight="XX2")
    assert len(read("Date,Seat,Bags\n1 May,1A,1\n2 May,1B,1\n")[0]) == 2  # of the booking


DESK = (
    'Name;Seat;PNR;Phone;Group\n=1+1;2A;007;+44 20;Y\n"Lee; Jo";INF;007;-;Y\nÅsa;2B;007;;Y\nBo;5F\n'
)


def test_the_table_goes_back_as_it_came_with_a_group_column():
    manifest = read(DESK)[0]
    manifest.write_groups("out.csv", {"2A": 3, "2B": 2, "5F": 4})
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file, delimiter=";")) == [
            ["Name", "Seat", "PNR", "Phone", "Group", "new group"],
            ["'=1+1", "2A", "007", "'+44 20", "Y", "2"],
            ["Lee; Jo", "INF", "007", "-", "Y", ""],
            ["Åsa", "2B", "007", "", "Y", "2"],
            ["Bo", "5F", "", "", "", "4"],
        ]
    manifest.write_groups("out.xlsx", {"2A": 3, "2B": 2, "5F": 4})
    cells = openpyxl.load_workbook("out.xlsx").active[2]
    assert [cell.value for cell in cells] == ["=1+1", "2A", "007", "+44 20", "Y", 2]
    assert [cell.data_type for cell in cells] == list("sssssn")
    for path in ("out.csv", "out.xlsx"):
        assert heard(read_manifest, path, PLANE)[0] == manifest
        groups = read_pattern(path, PLANE, ["2A", "2B", "5F"], columns={"group": "new group"})
        assert groups == {"2A": 2, "2B": 2, "5F": 4}


def test_a_workbook_goes_back_with_its_title_numbers_and_dates():
    rows = [("XX1",), ("Seat", "Bags", "Checked in at"), ("1A", 2, datetime(2026, 5, 1, 9, 30))]
    read_manifest(book(Pax=rows), PLANE).write_groups("out.xlsx", {"1A": 5})
    found = list(openpyxl.load_workbook("out.xlsx").active.values)
    assert found == [("XX1", None, None, None), (*rows[1], "group"), (*rows[2], 5)]


@pytest.mark.parametrize(
    ("column", "flies", "stays"),
    [
        ("Boarded", "X", ""),
        ("Boarded", "X", "-"),
        ("No-shows", "", "Y"),
        ("Show", "Y", "N"),
        ("Ticket status", "OK", "Cancelled by pax"),
        ("Status", "OK", "Offloaded - security"),
        ("Status", "Rebooked from XX2", "DNB"),
    ],
)
def test_more_ways_to_mark_a_no_show(column, flies, stays):
    manifest, remarks, warned = read(f"Seat,Bags,{column}\n1A,1,{flies}\n1B,1,{stays}\n")
    assert (manifest, warned) == ([("1A", "", 1)], "")
    assert "1 no-show (line 3)" in remarks


@pytest.mark.parametrize(
    ("column", "flies", "unsure"),
    [("Remarks", "", "NO SHOW"), ("Boarded", "10:31", ""), ("Checked in", "Y", "")],
)
def test_who_may_not_fly_is_counted_with_a_warning(column, flies, unsure):
    manifest, _, warned = read(f"Seat,Bags,{column}\n1A,1,{flies}\n1B,1,{unsure}\n")
    assert len(manifest) == 2
    assert "(line 3)" in warned


def test_unknown_statuses_are_named_and_a_province_is_none():
    assert "'OK' (1), 'ZZ' (1) to fly" in read("Seat,Bags,Status\n1A,1,OK\n1B,1,ZZ\n")[1]
    assert len(read("seat,party,bags,state\n1A,,1,ON\n1B,,1,NS\n")[0]) == 2


def test_dittos_ages_in_months_and_notes_below_the_table():
    text = "Seat,PNR,Bags,Age\n2A,K9,1,30\n2A,K9,0,8 months\n2B,\u3003,0,7\n5F,,1,40\n"
    manifest, _, warned = read(f"{text}\nPrinted on 4 March\nPage 1 of 1\n")
    assert manifest == FLIGHT
    assert "lines 7, 8 for a note" in warned
    with pytest.raises(InputError, match="unknown seat"):
        read(f"{text}\n3A Smith\n")


def test_bags_that_may_be_checked_or_shared_are_doubted():
    assert "under 'Checked'" in read(",Checked,Cabin\nSeat,Bags,Items\n1A,3,1\n")[2]
    rows = [["Seat", "Bags"], ["1A", 2], ["1B"]]
    path = book(lambda made: made["S"].merge_cells("B2:B3"), S=rows)
    assert "merged cell" in heard(read_manifest, path, PLANE)[2]


def test_a_second_header_in_another_order_is_refused():
    with pytest.raises(InputError, match="line 3 has the headings of line 1 in another order"):
        read("Seat,Party,Bags\n1A,7,1\nSeat,Bags,Party\n2A,1,2\n")


@either
@pytest.mark.parametrize("beside", ["Bag weight", "Bag tag", "Weight (kg)", "Tag No"])
def test_counts_beside_weights_or_tags_are_not_cabin_bags(beside, suffix):
    text = f"Seat,PNR,Bags,{beside}\n1A,a,3,57\n1B,b,0,\n"
    manifest, _, warned = read(text, suffix)
    assert [passenger.bags for passenger in manifest] == [1, 1]
    assert f"'Bags' stands beside '{beside}', so it seems to count hold bags" in warned
    for manifest, _, warned in (
        read(text, suffix, columns={"bags": "Bags"}),
        read(text.replace("Bags", "Carry-ons"), suffix),
    ):
        assert ([passenger.bags for passenger in manifest], warned) == ([3, 0], "")
    assert "may count hold bags" in read(text.replace("PNR", "party"), suffix)[2]


def test_more_bags_than_people_carry_are_doubted():
    assert "may be hold bags" in read("Seat,Bags\n1A,3\n1B,4\n1C,0\n")[2]


@either
def test_a_flight_is_chosen_from_a_database_export(suffix):
    text = "boarding_id,flights_id,boarding_no ,seat_no \n1,501,1,2A\n2,501,2,3C\n3,502,1,2A\n"
    assert [passenger.seat for passenger in read(text, suffix, flight="501")[0]] == ["2A", "3C"]
    text = text.replace("flights_id", "Vol")
    with pytest.raises(InputError, match='add --column flight="Vol"'):
        read(text, suffix, flight="501")
    with pytest.raises(InputError, match=r"repeated.*several flights.*--column flight="):
        read(text, suffix)


@either
@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("Doe,2A,K1\nRoe,2B,K1\nPoe,3F,K2\n", "name,seat,party"),
        ("2A,7,1\n2B,7,0\n3F,8,2\n", "seat,party,bags"),
        ("2A\n2B\n", "seat"),
    ],
)
def test_a_table_without_a_header_is_shown_one_that_works(text, header, suffix):
    with pytest.raises(InputError, match=f'the header is missing.*"{header}"'):
        read(text, suffix)
    assert read(f"{header}\n{text}", suffix)[0][0].seat == "2A"


@pytest.mark.parametrize("heading", ["Boarding group", "Zone", "Aircraft", "Fare paid for"])
def test_a_column_that_may_matter_is_named_if_it_is_not_read(heading):
    warned = read(f"Seat,Bags,Meal,{heading}\n1A,1,fish,2\n")[2]
    assert warned.startswith(f"t.csv: did not read the column '{heading}'.")
    assert "Meal" not in warned
    assert read(f"Seat,Bags,{heading}\n1A,1,\n")[2] == ""


DOCUMENTS = (
    "Last name,First name,PNR,Seat,Cabin bags,Doc type,SSR\n"
    "Ito,Ken,K9,2A,1,P,\nIto,Mai,K9,2B,0,P,\nITO,KEN,K9,2A,1,V,WCHR\nRoy,Al,,5F,1,P,\n"
)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_passenger_may_have_a_line_for_each_document(suffix):
    manifest, remarks, warned = read(DOCUMENTS, suffix)
    assert (manifest, warned) == ([("2A", "k9", 1), ("2B", "k9", 0), ("5F", "", 1)], "")
    assert "took line 4 to repeat a passenger" in remarks
    assert manifest[0].tier.name == "PREBOARD"
    manifest.write_groups("out.csv", {"2A": 3, "2B": 3, "5F": 4})
    with Path("out.csv").open(encoding="utf-8") as file:
        assert [row["group"] for row in csv.DictReader(file)] == ["1", "1", "1", "4"]
    assert heard(read_pattern, "out.csv", PLANE, ["2A"])[0] == {"2A": 1, "2B": 1, "5F": 4}


def test_lines_without_names_are_one_passengers_only_beside_a_column_of_documents():
    assert read("PNR,Seat,Document\nK9,2A,P\nK9,2A,V\n")[0] == [("2A", "k9", 1)]
    with pytest.raises(InputError, match="seat 2A is repeated"):
        read("PNR,Seat\nK9,2A\nK9,2A\n")


def test_colour_codes_are_dropped_and_a_guessed_code_page_is_named():
    Path("m.csv").write_bytes("Seat,Party,Fare\n2A,Müller,\x1b[32mGold\x1b[0m\n".encode("cp1252"))
    manifest, remarks, warned = heard(read_manifest, "m.csv", PLANE)
    assert (manifest[0].party, manifest[0].tier.name) == ("müller", "PRIORITY")
    assert "guessed its code page" in remarks
    assert "code page" not in warned


@pytest.mark.parametrize(
    ("names", "code_page", "parties"), [(["何", "侯"], "gbk", 2), (["ЧЕХОВ", "Чехов"], "cp1251", 1)]
)
def test_parties_whose_letters_were_guessed_get_a_warning(names, code_page, parties):
    text = "seat,party,bags\n1A,{},1\n1B,{},1\n".format(*names)
    Path("m.csv").write_bytes(text.encode(code_page))
    assert "two may have been taken for one" in heard(read_manifest, "m.csv", PLANE)[2]
    manifest, _, warned = read(text)
    assert (len({passenger.party for passenger in manifest}), warned) == (parties, "")


def test_two_people_in_one_seat_are_not_taken_for_one():
    with pytest.raises(InputError, match="line 4: seat 2A is repeated"):
        read(DOCUMENTS.replace("ITO,KEN", "Ito,Rin"))
    namesakes = DOCUMENTS.replace("ITO,KEN", "Ito,Rin").replace("First name", "Vorname")
    assert "though they differ in 'Vorname'" in read(namesakes)[2]
