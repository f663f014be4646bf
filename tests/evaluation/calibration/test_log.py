"""Tables of measured flights, as analysts keep them."""

from datetime import datetime, time, timedelta
from pathlib import Path

import pytest

from boarding_env import InputError, load_aircraft
from evaluation.calibration.log import LoggedFlight, check_log, read_log
from tests.boarding_env.files.saving import book, heard, save

PLANE = load_aircraft("737")
FLIGHTS = [(150, 870)] * 20
either = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


def log(header, lines, suffix=".csv", aircraft=PLANE, **options):
    return heard(read_log, save("\n".join([header, *lines]), suffix), aircraft, **options)


def pairs(flights):
    return [(flight.passengers, flight.seconds) for flight in flights]


def read(header, lines, suffix=".csv"):
    flights, _, warned = log(header, lines, suffix)
    return pairs(flights), warned


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Boarded,Minutes to board", "150,14.5 min"),
        ("Pax No,Duration", "150,14m 30s"),
        ("Pax,Time,Duration", "150,09:15,14:30"),
        ("Pax,Min,Sec", "150,14.0,30.0"),
    ],
)
def test_usual_headings_and_times(header, line):
    assert read(header, [line] * 20) == (FLIGHTS, "")


def test_one_blank_does_not_drop_the_seconds_of_every_flight():
    assert read("Pax,Min,Sec", ["150,14,30"] * 20 + ["150,15,"])[0] == [*FLIGHTS, (150, 900)]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "last", ["Median,150,14", "Average,150.4,14.2", "Std. dev.,12,3", "X,150,", "X,n/a,12"]
)
def test_statistics_and_untimed_flights_are_left_out(last, suffix):
    flights, warned = read("Flight,Pax,Minutes", ["X,150,14.5"] * 20 + [last], suffix)
    assert flights == FLIGHTS
    assert "line 22" in warned


def test_an_aircraft_called_max_is_no_statistic():
    assert read("Type,Pax,Minutes", ["NG,150,14.5", "MAX,150,14.5"] * 10)[0] == FLIGHTS


def test_hours_and_minutes():
    flights, warned = read("Pax,Duration (hh:mm)", ["150,00:14"] * 20)
    assert flights == [(150, 840)] * 20
    assert "hours and minutes" in warned
    with pytest.raises(InputError, match="impossible"):
        read("Pax,Duration", ["150,1:35"] * 20)  # the flight's, not the boarding's


def test_minutes_that_a_spreadsheet_took_for_hours():
    rows = [[150, time(14, 30)]] * 20 + [[150, timedelta(hours=25, minutes=3)]]
    flights, _, warned = heard(read_log, book(Log=[["Pax", "Duration"], *rows]), PLANE)
    assert pairs(flights) == [*FLIGHTS, (150, 1503)]
    assert "minutes and seconds" in warned
    with pytest.raises(InputError, match="impossible"):  # it may be the time of day
        read_log(book(Log=[["Pax", "Boarding time"], *rows]), PLANE)


def test_what_may_be_no_decimal_or_no_duration_gets_a_warning():
    assert "time of day" in read("Pax,Time", ["150,14:35"] * 20)[1]
    assert "write 14:30" in read("Pax,Minutes", [f"150,14.{n:02}" for n in range(0, 60, 3)])[1]
    assert read("Pax,Minutes", [f"150,14.{n:02}" for n in range(0, 100, 5)])[1] == ""


# Through a day and across midnight, each a minute longer than the one before.
STARTS = [datetime(2026, 4, 30, 4, 50) + index * timedelta(minutes=71.5) for index in range(24)]
STARTS = [start.replace(second=0) for start in STARTS]
MINUTES = range(8, 32)
SPANS = [(start, start + timedelta(minutes=n)) for start, n in zip(STARTS, MINUTES, strict=True)]
TIMED = [(150, 60 * minutes) for minutes in MINUTES]


def test_the_spans_cross_midnight_and_one_oclock():
    assert any(start.day != end.day for start, end in SPANS)
    assert any(start.hour == 11 and end.hour == 12 for start, end in SPANS)


@either
@pytest.mark.parametrize(
    "spelling",
    [
        *["%H:%M", "%H:%M:%S", "%H%M", "%H%M%S", "%H%MZ", "%H.%M", "%Hh%M", "%H:%M LT"],
        *["%I:%M %p", "%I:%M:%S%p", "%I.%M %p", "%m/%d/%y %I:%M %p", '"%b %d, %Y %I:%M %p"'],
        *["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.000-05:00", "%Y-%m-%d %H:%M", "%Y%m%d%H%M"],
        *["%d/%m/%Y %H:%M", "%d.%m.%Y %H.%M", "%d%b%y %H%M", "%d/%H%M", "%d%b%Y:%H:%M:%S"],
        *["%Y%m%dT%H%M%SZ", "%a %d %B %Y %H:%M", "%d-%b-%y %H:%M"],
    ],
)
def test_a_start_and_an_end_in_any_spelling(spelling, suffix):
    lines = [f"150,{start:{spelling}},{end:{spelling}}" for start, end in SPANS]
    assert read("Pax,Boarding start,Boarding end", lines, suffix) == (TIMED, "")


@pytest.mark.parametrize(
    "cell",
    [
        lambda moment: moment,
        lambda moment: moment.time(),
        lambda moment: moment - datetime(2026, 4, 30),
        lambda moment: (moment - datetime(1899, 12, 30)) / timedelta(days=1),
        lambda moment: (60 * moment.hour + moment.minute) / 1440,
        lambda moment: moment.hour + moment.minute / 100,
        lambda moment: moment.hour + moment.minute / 60,
        lambda moment: (moment - datetime(1970, 1, 1)).total_seconds(),
    ],
)
def test_a_start_and_an_end_as_a_spreadsheet_holds_them(cell):
    rows = [[150, cell(start), cell(end)] for start, end in SPANS]
    path = book(Log=[["Passengers", "First pax", "Last pax"], *rows])
    assert pairs(read_log(path, PLANE)) == TIMED


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("23:48", "24:00"),
        ("23:55", "00:07+1"),
        ("12:55", "1:07"),
        ("11:55", "12:07 PM"),
        ("2026-04-30 23:48:00", "2026-05-01"),
        ("2026-04-30 23:55", "2026-04-30 00:07"),
        ("2026-03-29T01:55+01:00", "2026-03-29T03:07+02:00"),
        ("2026-05-01 06:06", "06:18"),
    ],
)
def test_twelve_minutes_over_midnight_or_noon(start, end):
    assert read("Pax,Start,End", [f"150,{start},{end}"] * 20) == ([(150, 720)] * 20, "")


def test_times_of_day_are_not_taken_for_durations():
    lines = [f"150,{start:%H:%M},{end:%H:%M}" for start, end in SPANS]
    with pytest.raises(InputError, match="'Boarding time' holds times of day, such as 04:50"):
        read("Pax,Boarding time,Departure", lines)
    assert read("Pax,Boarding time,Boarding end", lines) == (TIMED, "")
    alone = [f"150,{start:%H:%M}" for start in STARTS[:16]] * 2
    assert "may be the time of day" in read("Pax,Boarding time", alone)[1]
    for spelling in ("%I:%M %p", "%H%M", "%H:%M:%S"):
        with pytest.raises(InputError, match="seems to hold times of day"):
            read("Pax,Time", [f"150,{start:{spelling}}" for start in STARTS])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("190,06:00,06:15", "190 passengers do not fit"),
        ("many,06:00,06:15", "passengers is 'many'"),
        ("150,06:15,06:00", "impossible time"),
        ("150,06:00,06:75", "end is '06:75'"),
        ("150,1 May 2026,06:15", "start is '1 May 2026'"),
        ("150,01/05/2026 06:00,02/05/2026 06:15", "Check the dates"),
    ],
)
def test_one_impossible_line_is_named_and_many_are_refused(line, cause):
    good = ["150,06:00:00,06:14:30"] * 20
    flights, warned = read("Pax,Start,End", [*good[:5], line, *good[5:]])
    assert flights == FLIGHTS
    assert warned.startswith("t.csv: left out line 7: ")
    assert cause in warned
    with pytest.raises(InputError, match=f"line 22: .*{cause}.* 10 of its 30 flights"):
        read("Pax,Start,End", good + [line] * 10)


@either
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Pax,Infants", "174,3"),
        ("Total pax,INF", "171+3,3"),
        ("Seated pax,Lap infants", "171,3"),
        ("Pax excl. infants,Infants", "171,3"),
        ("Pax,Infants", "171,"),
    ],
)
def test_infants_have_no_seats(header, cells, suffix):
    assert read(f"{header},Minutes", [f"{cells},15"] * 20, suffix) == ([(171, 900)] * 20, "")


@pytest.mark.parametrize(
    ("preset", "words"),
    [
        ("737", ["B738", "738", "73H", "Boeing 737-800", "737 MAX 8", "B38M", "737-8AS"]),
        ("737-300", ["B733", "737-300"]),
        ("a220", ["BCS3", "223", "A220-300", "CS300"]),
        ("a319", ["A319", "319", "Airbus A319-100"]),
        ("a320", ["A20N", "32N", "A320neo", "a320-214"]),
        ("a321", ["A21N", "32Q", "A321LR"]),
        ("e175", ["E75L", "E75", "ERJ-175", "Embraer 175"]),
        ("757", ["B752", "75W"]),
        ("777", ["B77W", "777-300ER"]),
        ("787", ["B788", "787-8"]),
    ],
)
def test_codes_and_names_of_aircraft(preset, words):
    flights, _, warned = log("A/C type,Pax,Minutes", [f"{word},60,9" for word in words] * 10)
    assert ({flight.aircraft for flight in flights}, warned) == ({load_aircraft(preset)}, "")


@pytest.mark.parametrize("word", ["B739", "737-700", "787-9", "A220-100", "E190", "777-200"])
def test_a_type_with_another_cabin_is_named_and_not_guessed(word):
    lines = ["B738,150,14.5"] * 20 + [f"{word},60,9"] * 8
    flights, warned = read("Aircraft,Pax,Minutes", lines)
    assert flights == FLIGHTS
    assert f"left out 8 flights whose aircraft is not known: '{word}' (8)" in warned
    flights = log("Aircraft,Pax,Minutes", lines, fleet={word.lower(): "e175"})[0]
    assert flights[-1].aircraft == load_aircraft("e175")


def test_the_users_own_cabins():
    cabin = '[[cabin]]\nrows = "1-30"\nseats = "ABC DEF"\n'
    Path("ours.toml").write_text(f'name = "Our A320"\n{cabin}', "utf-8")
    Path("other.toml").write_text(cabin, "utf-8")
    ours = load_aircraft("ours.toml")

    def names(words, aircraft):
        lines = [f"{word},60,9" for word in words] * 20
        flights = log("Aircraft,Pax,Minutes", lines, aircraft=aircraft)[0]
        return [flight.aircraft.name for flight in flights[: len(words)]]

    assert names(["320", "A319", "other.toml"], ours) == ["Our A320", "Airbus A319", "other"]
    assert names(["B738"], load_aircraft("other.toml")) == ["other"]
    assert names(["A320"], PLANE) == ["Airbus A320"]
    assert names(["N123XX", "N456XX"], ours) == ["Our A320"] * 2


def test_columns_that_could_be_meant_do_not_spoil_a_log():
    header = "Aircraft,Type,Pax,Seated pax,Start,First pax,Minutes"
    flights, _, warned = log(header, ["G-ABCD,A319,100,99,06:00,06:02,12"] * 20)
    assert flights[0][:3] == (100, 720, load_aircraft("a319"))
    assert warned.startswith("t.csv: left start unread")
    assert "Aircraft" not in warned
    with pytest.raises(InputError, match="start could be the column"):
        log("Pax,Start,First pax,End", ["100,06:00,06:02,06:12"] * 20)


def test_flights_too_full_for_two_classes_get_the_one_class_cabin():
    flights = log("Aircraft,Pax,Minutes", ["B738,150,15", "B738,178,18"] * 10)[0]
    assert {flight.aircraft for flight in flights} == {load_aircraft("737-dense")}


@either
def test_each_flight_has_its_own_aircraft_method_doors_and_bags(suffix):
    lines = [
        "B738,WILMA,138,120,front,12.8",
        "E175,Back to front (3 zones),74,36,L1+L2,7",
        "A319,random,95,,,11",
        "B738,front-to-back 2,100,0,2,11",
    ]
    header = "Aircraft,Boarding method,Pax,Carry-ons,Doors,Minutes"
    flights, remarks, warned = log(header, lines * 5, suffix)
    assert warned == ""
    assert "'E175' (5) for Embraer 175" in remarks
    assert [flight.bags for flight in flights[:4]] == [120, 36, None, 0]
    assert [flight.doors for flight in flights[:4]] == [1, 2, None, 2]
    wilma, blocks, random, forward = (flight.pattern for flight in flights[:4])
    assert [wilma[seat] for seat in ("1C", "9A", "30F", "9B", "9C")] == [1, 2, 2, 3, 4]
    assert [blocks[seat] for seat in ("1A", "21A", "13B", "6D")] == [1, 2, 3, 4]
    assert set(random.values()) == {1, 2}
    assert [forward[seat] for seat in ("1A", "8A", "33A")] == [1, 2, 3]
    assert flights[4].pattern is wilma


def test_the_users_own_plans_serve_each_cabin():
    Path("kinds.csv").write_text("seats,group\nwindow,4\nmiddle,3\naisle,2\n", "utf-8")
    lines = ["B738,Trial,60,9", "E175,trial,60,9", "B738,Zones,60,9"] * 10
    header = "Aircraft,Method,Pax,Minutes"
    flights, _, warned = log(header, lines, methods={"Trial": "kinds.csv", "Typo": "random"})
    assert [flight.pattern["10A"] for flight in flights if flight.is_known] == [4] * 20
    assert flights[1].pattern.keys() == load_aircraft("e175").index.keys()
    assert "left out 10 flights whose method is not known: 'Zones' (10)" in warned
    assert "has no 'Typo'" in warned
    flights = log(header, lines, methods={"trial": "kinds.csv", "zones": "back-to-front"})[0]
    assert [flight.method for flight in flights[:3]] == ["kinds.csv", "kinds.csv", "back-to-front"]
    flights = log(header, ["B738,back-to-front,60,9"] * 20, pattern="kinds.csv")[0]
    assert flights[0].pattern["10A"] == 4
    with pytest.raises(InputError, match="'pyramide' is neither"):
        log(header, lines, methods={"zones": "pyramide"})


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Cabin bags per pax", "0.8", "bags", 120),
        ("Hand luggage", "60%", "bags", 90),
        ("Rear door", "Y", "doors", 2),
        ("Rear stairs used", "no", "doors", 1),
        ("Doors used", "Front & rear", "doors", 2),
    ],
)
def test_other_ways_to_count(heading, cell, field, value):
    flights, _, warned = log(f"Pax,Minutes,{heading}", [f"150,14.5,{cell}"] * 20)
    assert (getattr(flights[0], field), warned) == (value, "")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Baggage", "90"),
        ("Door", "B12"),
        ("Gate agents", "Kim and Sam"),
        ("Scanners", "2"),
        ("Trial", "yes"),
        ("Wheelchairs", "3"),
        ("Method", "Q"),
    ],
)
def test_a_column_that_may_matter_is_named_if_it_is_not_read(heading, cell):
    flights, _, warned = log(f"Pax,Minutes,{heading},Gate", [f"150,14.5,{cell},A4"] * 20)
    assert {(flight.bags, flight.doors, flight.method) for flight in flights} == {
        (None, None, "random")
    }
    assert f"did not read the column '{heading}'" in warned
    assert warned.count("did not read") == 1


@pytest.mark.parametrize(
    ("line", "header"),
    [("XX1,150,14.5", "note,passengers,minutes"), ("150;06:06;06:18", "passengers;start;end")],
)
def test_a_log_without_a_header_is_shown_one(line, header):
    with pytest.raises(InputError, match=f'header is missing.*"{header}"'):
        read(line, [line] * 20)


def test_bags_that_may_be_in_the_hold_get_a_warning():
    assert "may be hold bags" in read("Pax,Minutes,Bags", ["150,14.5,90"] * 20)[1]


def test_flights_from_python_are_checked_and_completed():
    flights = check_log([(150.0, 870)] * 20, PLANE)
    assert pairs(flights) == FLIGHTS
    assert isinstance(flights[0], LoggedFlight)
    assert check_log(flights, load_aircraft("e175")) == flights
    with pytest.raises(InputError, match="flight 21: doors must be from 1 to 2"):
        check_log([*flights, flights[0]._replace(doors=3)], PLANE)


@pytest.mark.parametrize(
    ("slip", "kept"), [("150,15,n/a", [(150, 900)]), ("150,15,75", []), ("150,?!,10", [])]
)
def test_one_slip_does_not_drop_the_seconds_of_every_flight(slip, kept):
    assert read("Pax,Min,Sec", ["150,14,30"] * 20 + [slip])[0] == FLIGHTS + kept


def test_a_duration_that_is_not_from_the_start_to_the_end_gets_a_warning():
    header = "Pax,Boarding start,Boarding end,Duration (min)"
    assert read(header, ["150,06:10,06:25,14.5"] * 20) == (FLIGHTS, "")
    assert read(header, ["150,2026-05-01,2026-05-01,14.5"] * 20) == (FLIGHTS, "")
    lines = ["150,06:10:00,06:24:30,54.5"] * 20
    assert "differs by about 40 minutes" in read(header, lines)[1]
    assert pairs(log(header, lines, columns={"start": "Boarding start"})[0]) == FLIGHTS


@either
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Pax,Start,End,Duration", "150,06:10:00,06:24:30,15"),
        ("Pax,Start date,Start time,End date,End time", "150,1 May,06:10:00,1 May,06:24:30"),
        ("Pax,Start date,End date", "150,2026-05-01 06:10:00,2026-05-01 06:24:30"),
        ("pax,boarding_start_ts,boarding_end_ts", "150,2026-05-01 06:10:00,2026-05-01 06:24:30"),
        ("Pax,Start,End", "150,Fri May 1 23:50:00 2026,Sat May 2 00:04:30 2026"),
        ("Pax,Start,End", "150,Fri May 1 06:10:00 UTC 2026,Fri May 1 06:24:30 UTC 2026"),
    ],
)
def test_starts_and_ends_as_programs_export_them(header, line, suffix):
    assert read(header, [line] * 20, suffix) == (FLIGHTS, "")


@pytest.mark.parametrize("cell", ["60", "60%", "0.6"])
def test_bags_under_a_heading_in_percent_are_a_share_of_the_passengers(cell):
    flights, _, _ = log("Pax,Minutes,Carry-ons (%)", [f"150,14.5,{cell}"] * 20)
    assert {flight.bags for flight in flights} == {90}


@pytest.mark.parametrize("heading", ["n_doors", "Number of entrances"])
def test_other_headings_for_the_doors(heading):
    flights, _, _ = log(f"Pax,Minutes,{heading}", ["150,14.5,2"] * 20)
    assert {flight.doors for flight in flights} == {2}
