"""Who boards before and after the groups: in manifests, in plans, and when written back."""

import csv
import pickle
from pathlib import Path

import numpy as np
import pytest

from boarding_env import InputError, Simulator, load_aircraft, read_manifest, read_pattern
from boarding_env.files.tiers import Tier, Vocabulary
from boarding_env.simulator.manifest import Passenger, groups_as_called, keep_tiers
from tests.boarding_env.files.saving import heard, save
from tests.cases import aircraft, cabin
from tests.commands import invoke, refusal

PLANE = aircraft(cabin(1, "AC DF", boards_first=True), cabin("2-5", "ABC DEF"))
MAIN_SEATS = [seat.name for seat in PLANE.seats if not seat.boards_first]
BY_KIND = {seat.name: 1 if seat.boards_first else 4 - seat.depth for seat in PLANE.seats}
LETTERS = {"W": Tier.PREBOARD, "P": Tier.PRIORITY, "S": Tier.STANDARD, "B": Tier.BASIC}
LETTERS["?"] = Tier.UNKNOWN
either = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


def manifest_with(headings, cells, suffix=".csv", **options):
    lines = [f"{seat},1,{cell}" for seat, cell in zip(MAIN_SEATS, cells, strict=False)]
    path = save("\n".join([f"Seat,Cabin bags,{headings}", *lines]), suffix)
    manifest, remarks, warned = heard(read_manifest, path, PLANE, **options)
    return [passenger.tier for passenger in manifest], remarks, warned


@either
@pytest.mark.parametrize(
    ("headings", "cells", "tiers"),
    [
        ("Fare", ["Gold", "Main", "Basic", ""], "PSBS"),
        ("Fare family", ["BasicEconomy", "Economy Light", "Main Cabin", "Comfort+"], "BBSP"),
        ("Fare,FF status", ["Basic,Gold", "Basic,None", "Main,Basic", "Main,"], "PBSS"),
        ("Status", ["Platinum", "No status", "non-elite"], "PSS"),
        ("Priority boarding", ["Y", "N", ""], "PSS"),
        ("Tier", ["preboard", "priority", "standard", "basic"], "WPSB"),
        ("Fare,Special assistance", ["Basic,WCHR", "Basic,", "Main,yes", "Main,no"], "WBWS"),
        ("SSR", ["WCHS VGML", "VGML", "", "UMNR"], "W??W"),
        ("Wheelchair", ["x", ""], "W?"),
        ("Cabin", ["First", "Economy", "Y"], "???"),
        ("Class", ["Business", "Economy", "Basic Economy"], "PSB"),
        ("Status", ["Checked in", "Status OK"], "??"),
    ],
)
def test_columns_that_say_who_boards_when(headings, cells, tiers, suffix):
    found, remarks, warned = manifest_with(headings, cells, suffix)
    assert (found, warned) == ([LETTERS[letter] for letter in tiers], "")
    assert ("read tiers from" in remarks) == (set(tiers) != {"?"})


def test_unknown_words_are_named_and_can_be_mapped():
    cells = ["Azul", "Azul", "Gold", "Mini plus", "Light"]
    tiers, _, warned = manifest_with("Fare", cells)
    assert tiers == [LETTERS[letter] for letter in "SSPSB"]
    assert "'Azul' (2), 'Mini plus' (1) in the column 'Fare'" in warned
    own = {"AZUL": "Priority", "mini": "basic", "Light": "standard"}
    tiers, _, warned = manifest_with("Fare", cells, tiers=own)
    assert (tiers, warned) == ([LETTERS[letter] for letter in "PPPBS"], "")
    with pytest.raises(InputError, match="unknown tier 'first'"):
        manifest_with("Fare", cells, tiers={"Azul": "first"})


def test_a_column_without_a_known_word_leaves_the_tiers_to_the_profile():
    tiers, _, warned = manifest_with("Fare", ["M", "Q"])
    assert tiers == [Tier.UNKNOWN] * 2
    assert "did not read the column 'Fare'" in warned
    own = {"Mini": "basic"}
    assert '--column fare="Tarifa"' in manifest_with("Tarifa", ["Mini", ""], tiers=own)[2]
    tiers = manifest_with("Tarifa", ["Mini", ""], tiers=own, columns={"fare": "Tarifa"})[0]
    assert tiers == [Tier.BASIC, Tier.STANDARD]
    assert manifest_with("Fare", ["Gold"], columns={"fare": ""})[::2] == ([Tier.UNKNOWN], "")


def test_a_passenger_is_still_a_triple_and_keeps_the_tier():
    passenger = Passenger("2A", "", 1, "basic")
    assert passenger == ("2A", "", 1)
    assert pickle.loads(pickle.dumps(passenger)).tier == Tier.BASIC
    assert passenger._replace(bags=2).tier == Tier.BASIC


FARES = """Seat,PNR,Cabin bags,Fare,Assistance
1A,a,1,Main,
2C,b,1,Gold,
2B,b,1,Basic,
3A,c,1,Basic,
4A,d,1,Main,
4C,e,1,Main,
4B,e,1,Basic,
5C,f,1,Basic,WCHR
"""


def test_each_keeps_their_tier_when_groups_are_written_back():
    manifest = read_manifest(save(FARES), PLANE)
    remarks = heard(manifest.write_groups, "out.csv", BY_KIND)[1]
    with Path("out.csv").open(encoding="utf-8") as file:
        assert [int(row["group"]) for row in csv.DictReader(file)] == [2, 2, 2, 6, 3, 4, 4, 1]
    assert "group 1 is preboarders, group 2 is priority, group 6 is basic fares" in remarks


@pytest.mark.parametrize("seed", range(8))
def test_the_groups_written_are_the_order_that_the_simulator_boards_in(seed):
    rng = np.random.default_rng(seed)
    manifest = [
        Passenger(seat, str(rng.integers(30)), 1, rng.choice(["preboard", "priority", "basic"]))
        if rng.random() < 0.4
        else Passenger(seat, str(rng.integers(30)), 1, "standard")
        for seat in rng.permutation(list(PLANE.index))[:22].tolist()
    ]
    pattern = {seat: int(rng.integers(1, 5)) for seat in PLANE.index}
    called = groups_as_called(PLANE, manifest, pattern)
    queue = Simulator(PLANE, "field", manifest).trace(pattern, seed=seed).seats
    in_queue = [called[PLANE.seats[seat].name] for seat in queue]
    assert in_queue == sorted(in_queue)
    kept = keep_tiers(PLANE, manifest, pattern)
    assert keep_tiers(PLANE, manifest, kept) == kept
    assert keep_tiers(PLANE, [Passenger(*each) for each in manifest], pattern) == pattern


PLANS = {
    "words beside": 'Group,Who,Rows,Seats\nPreboard,"Wheelchairs, families",,\n'
    "1,First class; top status,1,all\n1,Other status; card holders,,\n2,Windows,2-5,window\n"
    "3,Middles,2-5,middle\n4,Aisles,2-5,aisle\n5,Basic fares,,\n",
    "words for seats": "Zone,Seats\n0,Pre-boarding\n1,First class\n1,Priority\n2,window\n"
    "3,middle\n4,aisle\n5,Basic economy\n",
    "anywhere": "Zone,Passengers,Rows,Seats\nPre,Assistance,any,any\n1,Elites,all,all\n"
    "2,Economy,-,window\n3,Economy,-,middle\n4,Everyone else,n/a,n/a\n5,Saver,-,-\n",
    "letters": "Group,Rows,Seats,Notes\nP,,,Preboarders\nA,,,Gold\nB,2+,A F,\nC,2+,B E,\n"
    "D,2+,C D,\nE,,,Basic\n",
    "a list": "seat,group\n,Preboard\n,Priority\n"
    + "".join(f"{seat},{group}\n" for seat, group in BY_KIND.items())
    + ",Basic\n",
}


@either
@pytest.mark.parametrize("name", PLANS)
def test_a_plan_with_lines_for_tiers(name, suffix):
    pattern, remarks, warned = heard(read_pattern, save(PLANS[name], suffix), PLANE)
    assert (pattern, warned) == (BY_KIND, "")
    assert list(pattern.tier_groups) == [Tier.PREBOARD, Tier.PRIORITY, Tier.BASIC]
    assert "read line 2 as preboarders, line" in remarks
    assert "as basic fares" in remarks


def test_a_plans_unknown_words_and_odd_turns_are_named():
    plan = "Group,Who,Rows\n1,,1\n{},Club Azul,\n3,,4-5\n5,,2-3\n"
    pattern, _, warned = heard(read_pattern, save(plan.format(2)), PLANE)
    assert pattern.tier_groups == {Tier.PRIORITY: "2"}
    assert "the tier of 'Club Azul' is not known. By its turn it was taken for priority" in warned
    own = {"club azul": "priority"}
    assert heard(read_pattern, "t.csv", PLANE, tiers=own)[2] == ""
    with pytest.raises(InputError, match=r"line 3: names no seats.*--tier"):
        read_pattern(save(plan.format(4)), PLANE)
    assert "between the groups of seats" in heard(read_pattern, "t.csv", PLANE, tiers=own)[2]


@either
@pytest.mark.parametrize("preset", ["e175", "737", "737-dense", "a220", "777"])
@pytest.mark.parametrize(
    "text",
    [
        "seats,group\nwindow,2\nmiddle,3\naisle,4\n",
        "Seats,Zone,Note\nwindow,2,except first class\nmiddle,3,\naisle,4,\n",
        "Rows,Window,Middle,Aisle\nall,2,3,4\n",
        "Cabin,Seat type,Zone\nFirst,all,1\nEconomy,Window,2\nEconomy,Middle,3\nEconomy,Aisle,4\n",
    ],
)
def test_one_plan_by_kind_of_seat_serves_any_cabin(text, preset, suffix):
    plane = load_aircraft(preset)
    pattern, remarks, warned = heard(read_pattern, save(text, suffix), plane)
    assert warned == ""
    for seat in plane.seats:
        by_kind = 2 if seat.window else 3 if seat.depth else 4
        assert pattern[seat.name] == (1 if seat.boards_first else by_kind)
    if preset == "e175":
        assert "skipped 'middle'" in remarks
        assert ("names no first class, so that stays group 1" in remarks) == ("First" not in text)


def test_a_plan_that_names_every_row_means_first_class_too():
    pattern = read_pattern(save("rows,seats,group\nall,window,1\nall,middle aisle,2\n"), PLANE)
    assert (pattern["1A"], pattern["1C"]) == (1, 2)


def test_the_flag_maps_an_airlines_words():
    save("Group,Who,Seats\n1,Club,\n2,,window\n3,,aisle\n")
    line = "boarding_env --aircraft e175 --pattern t.csv"
    said = invoke(f"{line} --tier Club=priority").stderr
    assert "read line 2 as priority" in said
    assert "Warning" not in said
    assert "--tier: the tier of 'Club': unknown tier 'top'" in refusal(f"{line} --tier Club=top")


@pytest.mark.parametrize(
    "text", ["Assistance not required", "Wheelchair declined", "Priority boarding: no"]
)
def test_a_denial_may_follow_its_word(text):
    assert Vocabulary().tier_of(text) == Tier.STANDARD
