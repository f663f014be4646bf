"""Seeded damage to good inputs. Each must end in a sound result or an `InputError`.

python -m tests.fuzz [INPUTS [SEED]] runs 100,000, and `test_fuzz.py` a quick share.
"""

import contextlib
import copy
import csv
import io
import json
import random
import re
import shutil
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from functools import cache
from pathlib import Path

from boarding_env import (
    InputError,
    InputWarning,
    Problem,
    load_aircraft,
    load_profile,
    read_manifest,
    read_pattern,
)
from boarding_env.aircraft import PRESETS, Aircraft, Cabin, seat_name
from boarding_env.cli import ProblemFlags
from boarding_env.drawing import floor_plan
from boarding_env.files.cells import decimal_number
from boarding_env.files.tables import read_table
from boarding_env.files.tiers import Tier
from boarding_env.files.workbooks import new_workbook, packed
from boarding_env.simulator.manifest import groups_as_called, to_records
from boarding_env.simulator.profile_files import PROFILES
from evaluation.calibration.log import check_log, read_log
from tests.boarding_env.files.test_patterns import FORMS, PLANE
from tests.boarding_env.files.test_tiers import FARES, PLANS
from tests.boarding_env.files.test_tiers import PLANE as TWO_CLASSES

STORED = Path(__file__).parent / "release" / "stored"
PATTERNS = ["seat,group\n" + "".join(f"{name},2\n" for name in PLANE.index), *FORMS.values()]
MANIFESTS = [
    'seat,party,bags,note\n1A,Lee,1,"two\nlines"\n1B,Lee,0,\n2C,NA,2,\n4A,0,1,\n',
    "Name,PNR,Seat No,Carry-ons,Status\nA,Q1,1A,1,OK\nB,Q1,INF,0,OK\nC,L7,2D,,NO SHOW\nTotal,,,1\n",
    "Flight,Date,Row,Letter,Baggage\nXX1,1 May,1,A,YES\nXX1,1 May,2,C,NO\nXX2,2 May,1,A,Y\n",
    "Seat,Party size,Type,Boarded,Age\nA1,2,ADT,Y,30\nB1,2,CHD,Y,7\nA1,2,INF,Y,1\nC2,1,ADT,N,9\n",
    "seat,party,bags\n" + "".join(f"{name},1,1\n" for name in PLANE.index),
]
FLIGHTS = [
    "Flight,Pax,Minutes\n" + "X,9,2.5\n" * 21 + "X,9,\nMedian,9,2.5\n\nTimed at the gate\n",
    "Pax,Min,Sec\n" + "9,2,30\n" * 21,
    *("Pax,Duration\n" + f"9,{time}\n" * 21 for time in ("2:30", "0:03", "2:30:00", "2m 30s")),
    "Pax,Boarding time,Departure\n" + "9,04:50,05:25\n9,14:10,14:45\n" * 11,
    "X,9,2.5\n" * 21,
]
SPANS = [
    "23:58,00:02",
    "2358,0002",
    "11:58 PM,12:02 AM",
    "2026-04-30T23:58:00+02:00,2026-05-01T00:02:00+02:00",
    "30APR26 2358Z,01MAY26 0002Z",
    "46142.9986,46143.0014",
    "6.06,6.10",
]
LOGS = [
    *("Pax,Boarding start,Boarding end\n" + f"9,{span}\n" * 22 for span in SPANS),
    "Aircraft,Method,Pax,Infants,Carry-ons,Doors,Minutes\n"
    + "E75L,WILMA,60,1,40,front,7\ntest,BF 2,9+1,1,5,L1+L2,2.5\n,random,9,,,2,3\n" * 8,
    "Type,Pax,Bags per pax,Rear door,Min\n" + "E175,60,0.8,Y,7\n319,90,60%,,9\n" * 11,
]
WITH_TIERS = [
    FARES,
    "Seat,Status,Priority,SSR,Class,Bags,Bag tag\n2A,Gold,Y,WCHR,Y,1,7\n3B,OK,N,VGML,Basic,0,\n",
    "Doe,2A,K1\nRoe,2B,K1\n",
]
BY_KIND = ["seats,group\nwindow,2\nmiddle,3\naisle,4\n", "Rows,Window,Middle,Aisle\nall,2,3,4\n"]
AIRCRAFT = [
    (PRESETS / "a220.toml").read_text("utf-8"),
    '[[cabin]]\nrows = "1, 3"\nseats = "B EF J"\nboards_first = true\n[[cabin]]\nrows = "2, 4"\n'
    'seats = "A K"\n[[cabin]]\nname = "main"\nrows = "10-12"\nseats = "ABC DEF HJK"\n',
    '[[cabin]]\nrows = 1\nseats = "DEF"\n[[cabin]]\nrows = "2-3"\nseats = "ABC DEF"\nmissing = []',
]
WORDS = [
    *",;|\t \n\r\"'-+=.#/&()[]{}\\*\0\x1b\u2013\xa0\ufeff\u0130\u017f\xdf\xb2\u0663\U0001f6eb",
    *["", "0", "1", "2", "4", "13", "-1", "1.5", "1,000", "1e308", "1e999", "9" * 30, "9" * 5000],
    *[
        "nan",
        "inf",
        "true",
        "A",
        "D",
        "K",
        "x",
        "II",
        "1A",
        "A1",
        "4D",
        "1-2",
        "2+",
        "1A-2D",
        "A-D",
    ],
    *["Row", "Seat", "seats", "Zone", "group", "party", "bags", "Flight", "From", "To", "all"],
    *[
        "Total",
        "INF",
        "Window",
        "#REF!",
        "=A1",
        "NO SHOW",
        *["Priority", "Basic", "First class", "Economy", "Everyone else", "Preboard", "Fare"],
        *["PM", "24:00", "+1", "B738", "steffen", "half row 9", "input.csv", "End", "%"],
        "[[cabin]]",
        "[" * 2000,
        "0x" + "f" * 5000,
    ],
]
VALUES = [
    *[None, True, False, 0, 1, -1, 2, 17, 2.5, 10**30, 10**400, 1e308, float("inf"), float("nan")],
    *["", "x", "1-3", "AB C", "time", "dqn", "CheckIn-v0", "737", "\0", "\ud800"],
    *[[], [1], [[]], ["1A"], [None, None], {}, {"1A": 2}, {"x": {}}],
]


def damaged_text(rng, text):
    """Tokens and lines changed, dropped, doubled or moved."""
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        whole_lines = rng.random() < 0.2
        parts = text.splitlines(True) if whole_lines else re.findall(r"\w+|\W", text)
        parts = parts or [""]
        at = rng.randrange(len(parts))
        word = rng.choice(WORDS)
        options = ["", word, word, word + parts[at], parts[at] * 2, rng.choice(parts)]
        parts[at] = rng.choice(options)
        text = "".join(parts)
    return text


def damaged_bytes(rng, data):
    at = rng.randrange(len(data) + 1)
    return data[:at] + rng.choice([b"", rng.randbytes(2) + data[at + rng.randrange(3) :]])


def damaged_value(rng, value):
    """JSON with one value somewhere in it replaced or removed."""
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.05:
        return rng.choice(VALUES)
    value = copy.copy(value)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del value[key]
    else:
        value[key] = damaged_value(rng, value[key])
    return value


def saved(rng, text):
    encoding = rng.choice(["utf-8"] * 12 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    data = damaged_text(rng, text).encode(encoding, "replace")
    Path("input").write_bytes(damaged_bytes(rng, data) if rng.random() < 0.05 else data)
    return Path("input")


@cache
def workbook_parts(text):
    book = new_workbook(
        [int(cell) if cell.isdigit() else cell for cell in row]
        for row in csv.reader(io.StringIO(text))
    )
    book.active.merge_cells("G2:H3")
    book.active.row_dimensions[3].hidden = True
    book.active["J2"] = "=A1"
    book.create_sheet("Notes").append(["Seat", "Zone"])
    with zipfile.ZipFile(io.BytesIO(packed(book))) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def saved_workbook(rng, text):
    """Mostly its cells and their attributes are damaged, and now and then its XML or its zip."""
    parts = {name: xml for name, xml in workbook_parts(text).items() if "docProps" not in name}
    name = "xl/worksheets/sheet1.xml" if rng.random() < 0.85 else rng.choice(sorted(parts))
    pieces = re.split(r'((?<=>)[^<]+|(?<==")[^"]*)', parts[name])
    for _ in range(rng.choice([1, 2, 4])):
        at = rng.randrange(1, len(pieces), 2)
        odd = ["A1:XFD1048576", "B2:D4", "ZZZ9", "e", "b", "d", "s", "str", "hidden"]
        word = rng.choice([rng.choice(pieces[1::2]), rng.choice(WORDS), rng.choice(odd)])
        pieces[at] = word.replace("&", "&amp;").replace('"', "&quot;")
    parts[name] = "".join(pieces)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(zipfile.ZipInfo(name), xml)
    whole = rng.random() < 0.95
    Path("input").write_bytes(data.getvalue() if whole else damaged_bytes(rng, data.getvalue()))
    return Path("input")


def table(rng, texts):
    text = rng.choice(texts)
    if rng.random() < 0.12:
        return saved_workbook(rng, text)
    return saved(rng, text.replace(",", rng.choice(",,,,;\t| ")))


def patterns(rng):
    columns = {"group": rng.choice(WORDS)} if rng.random() < 0.05 else None
    pattern = read_pattern(table(rng, PATTERNS), PLANE, columns=columns)
    assert list(pattern) == list(PLANE.index)
    assert all(type(group) is int and group > 0 for group in pattern.values())


def manifests(rng):
    flight = rng.choice(["XX1", "XX2", rng.choice(WORDS)]) if rng.random() < 0.2 else None
    manifest = read_manifest(table(rng, MANIFESTS), PLANE, flight=flight)
    try:
        to_records(PLANE, manifest)
        manifest.write_groups(
            rng.choice(["o.csv"] * 19 + ["o.xlsx"]), dict.fromkeys(PLANE.index, 1)
        )
    except InputError as error:
        raise AssertionError("what was read cannot be used") from error


def own_words(rng):
    return {rng.choice(WORDS): rng.choice(["priority", "basic", "standard", rng.choice(WORDS)])}


def plans_with_tiers(rng):
    plane = rng.choice([TWO_CLASSES, TWO_CLASSES, PLANE])
    tiers = own_words(rng) if rng.random() < 0.1 else None
    pattern = read_pattern(table(rng, [*PLANS.values(), *BY_KIND]), plane, tiers=tiers)
    assert list(pattern) == list(plane.index)
    assert all(type(group) is int and group > 0 for group in pattern.values())


def manifests_with_tiers(rng):
    tiers = own_words(rng) if rng.random() < 0.1 else None
    manifest = read_manifest(table(rng, WITH_TIERS), TWO_CLASSES, tiers=tiers)
    records = to_records(TWO_CLASSES, manifest)
    assert len(set(records[["party", "tier"]].tolist())) == len(set(records["party"]))
    groups = groups_as_called(TWO_CLASSES, manifest, dict.fromkeys(TWO_CLASSES.index, 1))
    turns = [Tier.PREBOARD, Tier.PRIORITY, Tier.UNKNOWN, Tier.STANDARD, Tier.BASIC]
    by_turn = sorted(records[["seat", "tier"]].tolist(), key=lambda each: turns.index(each[1]))
    called = [groups[TWO_CLASSES.seats[seat].name] for seat, _ in by_turn]
    assert called == sorted(called)


def numbers(rng):
    path = table(rng, ['step,objective\n100,"1,234.5"\n200,2.5e1\n'])
    for _, record in read_table(path, ["step", "objective"]):
        assert 0 <= decimal_number("objective", record["objective"], 0, 5000) <= 5000


def flights(rng):
    found = read_log(table(rng, FLIGHTS + LOGS), PLANE)
    try:
        assert check_log(found, PLANE) == found
    except InputError as error:
        raise AssertionError("what was read cannot be used") from error
    for flight in found:
        assert 0 < flight.passengers <= len(flight.aircraft.seats)
        assert 10 < flight.seconds < 4 * 3600
        assert flight.pattern.keys() == flight.aircraft.index.keys()


def check_aircraft(plane):
    assert len(plane.index) == len(plane.seats) == len(set(floor_plan(plane).seats.values()))
    assert sorted(i for row in plane.rows for half in row for i in half) == [*plane.index.values()]
    assert Aircraft.from_dict(plane.to_dict()).seats == plane.seats


def aircraft(rng):
    check_aircraft(load_aircraft(saved(rng, rng.choice(AIRCRAFT))))


def rows(rng):
    cabins = Cabin(damaged_text(rng, "1-3, 7, 9-10"), "AB CD"), Cabin("5", "CD")
    check_aircraft(Aircraft("test", cabins))


def seats(rng):
    letters = " ".join(rng.sample(["A", "BC", "AC", "D", "EF", "DG", "HK", "J"], rng.randint(1, 3)))
    plan = damaged_text(rng, letters) if rng.random() < 0.4 else letters
    missing = (damaged_text(rng, "2 A"),) if rng.random() < 0.3 else ()
    assert all(isinstance(seat_name(name), str) for name in missing)
    cabins = Cabin("1, 3", "ABC DEFG HJK"), Cabin("2", plan, "", rng.random() < 0.5, missing)
    check_aircraft(plane := Aircraft("test", cabins))
    assert Problem(plane, 2).first_cost >= 0


def pins(rng):
    good = {"pin": "1A=2 2=1", "weight": "seat=2 aisle=0.5", "sizes": "6,5"}
    name = rng.choice(["pin", "pin", "weight", "sizes"])
    text = damaged_text(rng, good[name])
    flags = {name: text if name == "sizes" else tuple(text.split(" "))}
    problem = ProblemFlags("", 2, **flags).problem(PLANE)
    assert Problem.from_dict(problem.to_dict()).key == problem.key


@cache
def profile_lines():
    texts = [path.read_text("utf-8") for path in sorted(PROFILES.glob("*.toml"))]
    return [re.sub(r"(?m)\s*#.*$", "", text).strip() for text in texts]


def profiles(rng):
    profile = load_profile(saved(rng, rng.choice(profile_lines())))
    json.dumps(profile.to_dict(), allow_nan=False)


def run_records(rng):
    from solvers import load_agent
    from training.run import Run

    name = rng.choice(["ppo", "dqn", "check-in", "all"])
    if not (folder := Path(name)).exists():
        shutil.copytree(STORED / name, folder)
    text = (STORED / name / "run.json").read_text("utf-8")
    if rng.random() < 0.8:
        text = json.dumps(damaged_value(rng, json.loads(text)))
    else:
        text = damaged_text(rng, text)
    (folder / "run.json").write_text(text, encoding="utf-8")
    rng.choice([load_agent, Run.open])(folder)


SHARES = {
    patterns: 19,
    plans_with_tiers: 8,
    manifests: 12,
    manifests_with_tiers: 6,
    flights: 10,
    numbers: 3,
    aircraft: 8,
    rows: 7,
    seats: 7,
    pins: 8,
    profiles: 7,
    run_records: 8,
}


def fuzz(inputs, seed=0):
    """In the current folder. Returns how often each kind was read or refused, and the failures."""
    outcomes = Counter()
    failures = []
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for number in range(inputs):
            rng = random.Random(f"{seed} {number}")
            (kind,) = rng.choices(list(SHARES), list(SHARES.values()))
            try:
                kind(rng)
                outcomes[kind.__name__, "read"] += 1
            except InputError:
                outcomes[kind.__name__, "refused"] += 1
            except Exception:
                failures.append(f"input {number}: {traceback.format_exc(-3)[-700:]}")
    return outcomes, failures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        found, failed = fuzz(*map(int, sys.argv[1:] or [100_000]))
    for name in (kind.__name__ for kind in SHARES):
        print(f"{name:20} {found[name, 'read']:6} read {found[name, 'refused']:6} refused")
    print(*{text.partition(":")[2][-300:]: text for text in failed}.values(), sep="\n")
    print(f"{len(failed)} failures, {time.process_time():.0f} CPU seconds")
    sys.exit(bool(failed))
