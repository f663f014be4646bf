"""Tables of measured flights, as analysts keep them."""

from datetime import time, timedelta

import pytest

from boarding_env import InputError, load_aircraft
from evaluation.calibration.measured import read_flights
from tests.boarding_env.files.saving import book, heard, save

PLANE = load_aircraft("737")
FLIGHTS = [(150, 870)] * 20


def read(header, lines, suffix=".csv"):
    flights, _, doubts = heard(read_flights, save("\n".join([header, *lines]), suffix), PLANE)
    return flights, doubts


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
    flights, doubts = read("Flight,Pax,Minutes", ["X,150,14.5"] * 20 + [last], suffix)
    assert flights == FLIGHTS
    assert "line 22" in doubts


def test_an_aircraft_called_max_is_no_statistic():
    assert read("Type,Pax,Minutes", ["NG,150,14.5", "MAX,150,14.5"] * 10) == (FLIGHTS, "")


def test_hours_and_minutes():
    flights, doubts = read("Pax,Duration (hh:mm)", ["150,00:14"] * 20)
    assert flights == [(150, 840)] * 20
    assert "hours and minutes" in doubts
    with pytest.raises(InputError, match="impossible"):
        read("Pax,Duration", ["150,1:35"] * 20)  # the flight's, not the boarding's


def test_minutes_that_a_spreadsheet_took_for_hours():
    rows = [[150, time(14, 30)]] * 20 + [[150, timedelta(hours=25, minutes=3)]]
    flights, _, doubts = heard(read_flights, book(Log=[["Pax", "Duration"], *rows]), PLANE)
    assert flights == [*FLIGHTS, (150, 1503)]
    assert "minutes and seconds" in doubts
    with pytest.raises(InputError, match="impossible"):  # it may be the time of day
        read_flights(book(Log=[["Pax", "Boarding time"], *rows]), PLANE)


def test_what_may_be_no_decimal_or_no_duration_is_doubted():
    assert "time of day" in read("Pax,Time", ["150,14:35"] * 20)[1]
    assert "write 14:30" in read("Pax,Minutes", [f"150,14.{n:02}" for n in range(0, 60, 3)])[1]
    assert read("Pax,Minutes", [f"150,14.{n:02}" for n in range(0, 100, 5)])[1] == ""
