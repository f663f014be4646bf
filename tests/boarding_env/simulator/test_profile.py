"""Profiles: their files, their bases, what-ifs, and their sets of plausible profiles."""

import json
import logging
import pickle
import re
from pathlib import Path

import pytest

from boarding_env import InputError, load_aircraft, load_profile
from boarding_env.simulator.measurement import Measurement, seat_groups_text
from boarding_env.simulator.profile import Profile, apply_what_if, with_mean_bags
from boarding_env.simulator.profile_files import FIELD, PROFILES, lacks_base, profile_text

E175 = load_aircraft("e175")
BY_ROW = {seat.name: seat.row + 1 for seat in E175.seats}
NEW_PLAN = Measurement(
    change='Zoë\'s "plan"',
    saving=0.0,
    low=-40.5,
    high=40.5,
    flights=(30, 25),
    kind="method",
    against="today",
    aircraft=(E175.name,),
    seat_groups=(("", seat_groups_text(E175, BY_ROW)),),
)
DOOR = 'change = "rear-door", saving = 1, low = 0, high = 2'
FITTED = load_profile(
    "mixed",
    priority=0.3,
    fitted_to='40 flights of "Zoë"',
    alternatives=[{"interval": 2.0, "priority": 0.1}, {"interval": 5.0, "priority": 0.5}],
    measured=[NEW_PLAN],
)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def values(profile, key):
    return [getattr(member, key) for member in profile.plausible()]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[gate]\nintervall = 3", "'intervall'. Did you mean interval"),
        ("", "sets nothing"),
        ("[gates]\ninterval = 3", "Did you mean gate"),
        ("interval = 3", r"belongs under the heading \[gate\]"),
        ("[walking]\ninterval = 3", r"belongs under \[gate\]"),
        ("[gate]\ndoors = 3", "doors must be from 1 to 2"),
        ("[gate]\ninterval = nan", "interval must be from"),
        ('[gate]\ninterval = "3"', "interval must be a number"),
        ("[passengers]\nload_factor = 85", "load_factor must be from"),
        ("[passengers]\nbags = [0.5, 0.2]", "bags must add up to 1"),
        ("[passengers]\nbags = 2", "bags must be a list"),
        ("[walking]\nslow = 0.6\nfast = 0.6", "slow and fast"),
        ("[seating]\nmovement = [3, 2, 1]", "movement must be three rising"),
        ("[seating]\nreaction = [9]", "reaction must be three rising"),
        ("[passengers]\npriority = 0.6\nbasic = 0.6", "priority and basic"),
        ("[walking]\naisle_space = 0.01", "aisle_space must be 0 or from 0.1"),
        ("[luggage]\nfinite_bins = 1", "finite_bins must be true or false"),
        ("[passengers]\nbasic_bags = [0.5]", "basic_bags must add up to 1"),
        ("base = 3", "base must be a name or a path"),
        ('base = "airlines"', "Did you mean airline"),
        ('base = "gone.toml"', "its base gone.toml does not exist"),
        ('bas = "airline"', "Did you mean base"),
        ('[gate]\nbase = "airline"', "base belongs on the first line"),
        ('base = "mine.toml"', "circle"),
        ("[fit]\nalternatives = [3]", "alternatives must be a list"),
        ("[fit]\nalternatives = [{ doors = 2 }]", "alternative 1: unknown key 'doors'"),
        ("[fit]\nalternatives = [{ interval = -1 }]", "alternative 1: interval must be from"),
        ("[fit]\nmeasured = 3", "measured must be a list"),
        (f"[fit]\nmeasured = [{{ {DOOR} }}]", "measurement 1: flights is missing"),
        (f"[fit]\nmeasured = [{{ {DOOR}, flights = [3] }}]", "flights must be a list of 2"),
        (f"[fit]\nmeasured = [{{ {DOOR}, flight = [3, 3] }}]", "Did you mean flights"),
        ("[gate]\ninterval_spread = 20", "interval_spread must be from 0 to 1"),
    ],
)
def test_a_bad_profile_is_refused_by_name(text, cause):
    write("mine.toml", text)
    with pytest.raises(InputError, match=rf"mine\.toml: .*{cause}"):
        load_profile("mine.toml")


@pytest.mark.parametrize("path", sorted(PROFILES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_shipped_value_says_where_it_comes_from(path):
    parameters = path.read_text("utf-8").partition("[fit]")[0]
    for line in re.findall(r"(?m)^\w+ = .*", parameters):
        assert re.search("# (published|fitted|assumed)", line), line


def test_the_field_file_has_every_key():
    assert set(re.findall(r"(?m)^(\w+) = ", FIELD.read_text("utf-8"))) == set(vars(FITTED))


def test_a_stored_profile_without_the_later_keys_is_as_it_was():
    first_keys = list(load_profile().to_dict().items())[:25]
    assert Profile(**dict(first_keys)) == load_profile()


def test_a_file_builds_on_a_named_base():
    write("less.toml", 'base = "airline"\n[passengers]\npriority = 0.15')
    assert load_profile("less.toml") == load_profile("airline", priority=0.15)
    assert set(values(load_profile("less.toml"), "priority")) == {0.15}


def test_a_chain_of_bases_follows_each_files_own_folder():
    write("hub/winter.toml", 'base = "../fleet/ours.toml"\n[gate]\ndoors = 2\ninterval = 5')
    write("fleet/ours.toml", 'base = "all.toml"\n[gate]\ninterval = 4\nagents = 2')
    write("fleet/all.toml", 'base = "Mixed"')
    write("all.toml", "[passengers]\nlate = 0.5")
    assert load_profile("hub/winter.toml") == load_profile("mixed", doors=2, interval=5, agents=2)


def test_a_circle_of_bases_is_refused_however_it_is_spelt():
    write("a.toml", 'base = "sub/b.toml"')
    write("sub/b.toml", 'base = "../a.toml"')
    with pytest.raises(InputError, match=r"circle \(a.toml -> b.toml -> a.toml\)"):
        load_profile("a.toml")


def test_a_fault_in_a_base_names_that_file():
    write("a.toml", 'base = "b.toml"')
    write("b.toml", "[gate]\ndoors = 3")
    with pytest.raises(InputError, match=r"^b\.toml: doors"):
        load_profile("a.toml")


def test_a_profile_with_no_set_is_its_only_plausible_one():
    assert load_profile().plausible() == (load_profile(),)
    assert not load_profile().fitted_to


def test_a_change_holds_in_every_plausible_profile():
    changed = load_profile(FITTED, doors=2, priority=0.2)
    assert values(changed, "doors") == [2, 2, 2]
    assert values(changed, "priority") == [0.2, 0.2, 0.2]
    assert values(changed, "interval") == [3.7, 2, 5]
    assert values(load_profile(FITTED, basic=0.6), "priority") == [0.3, 0.1, 0.4]


def test_a_set_survives_being_stored():
    write("ours.toml", profile_text(FITTED.to_dict(), "A heading", {}))
    write("based.toml", 'base = "ours.toml"')
    as_json = json.loads(json.dumps(FITTED.to_dict()))
    for loaded in (
        load_profile("ours.toml"),
        load_profile("based.toml"),
        Profile(**as_json),
        load_profile(**as_json),
        pickle.loads(pickle.dumps(FITTED)),
    ):
        assert loaded.plausible() == FITTED.plausible()
        assert loaded.fitted_to == FITTED.fitted_to
        assert loaded.measured == (NEW_PLAN,)


def test_a_measured_method_gives_its_patterns_back_on_its_own_cabin_only():
    assert NEW_PLAN.patterns(E175) == (None, BY_ROW)
    assert NEW_PLAN.patterns(load_aircraft("737")) == (None, None)


def test_measurements_change_neither_equality_nor_the_stored_form_of_other_profiles():
    assert load_profile(FITTED, measured=[]) == FITTED
    assert "measured" not in load_profile("airline").to_dict() | FITTED.parameters()


def test_a_file_lacks_a_base_if_it_leaves_values_to_field_without_saying_so():
    few_keys = write("few.toml", "[gate]\ndoors = 2")
    assert lacks_base(few_keys)
    assert lacks_base(write("child.toml", 'base = "few.toml"'))
    assert not lacks_base(write("said.toml", 'base = "field"\n[gate]\ndoors = 2'))
    assert not lacks_base(write("whole.toml", profile_text(load_profile().to_dict(), "", {})))
    assert not lacks_base(write("fit.toml", '[fit]\nfitted_to = "20 flights"'))
    assert not lacks_base("mixed")
    assert not lacks_base(load_profile(few_keys))


def test_a_profiles_text_is_short_and_has_no_escape_codes():
    text = "\\u001b[2J\\u009b" + "x" * 10_000
    measured = f'{{ change = "{text}", saving = 1, low = 0, high = 2, flights = [5, 5] }}'
    profile = load_profile(write("a.toml", f'[fit]\nfitted_to = "{text}"\nmeasured = [{measured}]'))
    for shown in (profile.fitted_to, profile.measured[0].change):
        assert shown.isprintable()
        assert len(shown) < 500


@pytest.mark.parametrize(
    "line",
    [
        'base = "{text}"',
        'base = "{text}.toml"',
        "base = [{numbers}]",
        '[gate]\ninterval = "{text}"',
        "[passengers]\nbags = [{numbers}]",
        '[luggage]\nfinite_bins = "{text}"',
        "[fit]\nfitted_to = [{numbers}]",
    ],
)
def test_a_refusal_quotes_only_the_start_of_a_huge_value(line):
    write("huge.toml", line.format(text="\\u001b[2J x" * 2000, numbers="0.5, " * 2000))
    with pytest.raises(InputError) as refusal:
        load_profile("huge.toml")
    assert len(str(refusal.value)) < 400
    assert str(refusal.value).isprintable()


def test_a_what_if_changes_only_its_own_keys_and_each_member_in_proportion():
    changed = apply_what_if(FITTED, write("less.toml", "[passengers]\npriority = 0.15"))
    assert changed == load_profile(FITTED, priority=0.15)
    assert values(changed, "priority") == pytest.approx([0.15, 0.05, 0.25])
    assert values(changed, "interval") == [3.7, 2, 5]


def test_a_what_if_takes_its_bases_changes_but_not_a_whole_profile(caplog):
    caplog.set_level(logging.INFO)
    write("door.toml", 'base = "airline"\n[gate]\ndoors = 2')
    both = write("both.toml", 'base = "door.toml"\n[gate]\nagents = 2')
    assert apply_what_if(FITTED, both) == load_profile(FITTED, doors=2, agents=2)
    assert "not to its base airline" in caplog.text
    assert "through its base it also changes doors from today" in caplog.text
    with pytest.raises(InputError, match=r"idle\.toml: changes nothing"):
        apply_what_if(FITTED, write("idle.toml", 'base = "airline"'))


@pytest.mark.parametrize("mean", [0, 0.4, 0.95, 1.3, 3.5])
@pytest.mark.parametrize("changes", [{}, {"bags": [1]}, {"basic": 0.2, "basic_bags": [1]}])
def test_the_bags_can_be_scaled_to_any_mean(mean, changes):
    assert with_mean_bags(load_profile("mixed", **changes), mean).mean_bags == pytest.approx(mean)
