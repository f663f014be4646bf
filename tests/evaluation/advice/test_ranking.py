from pathlib import Path

import pytest

from boarding_env import InputError, InputWarning, Problem, Simulator, load_profile, read_pattern
from evaluation import compare, rank_changes
from evaluation.render.words import duration
from tests.commands import document, invoke, refusal
from tests.evaluation.advice.airlines import BY_SEAT_KIND, TODAY, write, write_cabin

LINE = "evaluation.advise --aircraft small.toml --runs 20"


@pytest.fixture(autouse=True)
def _cabin(_scratch_folder):
    write_cabin("small", 10)


def quick(profile=TODAY, pattern=None, **options):
    return rank_changes("small.toml", pattern, profile, **{"runs": 20} | options)


def test_the_command_prints_the_json_of_the_function_and_starts_from_airline(capsys):
    shares = []
    advice = rank_changes("small.toml", runs=20, progress=lambda _, share: shares.append(share))
    assert capsys.readouterr() == ("", "")
    assert document(LINE) == advice.to_dict() and advice.profile == load_profile("airline")
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] > 0.8
    for change in advice.to_dict()["changes"]:
        assert {"name", "saving", "low", "high", "trial_flights"} <= set(change)


def test_what_is_done_today_is_left_out():
    keys = {"doors": 2, "agents": 2, "priority": 0.0, "compliance": 1.0, "bags": (1.0,)}
    today = load_profile(TODAY, finite_bins=True, bin_bags_per_seat=1.0, **keys)
    advice = quick(today, "outside-in")
    assert {change.name for change in advice} == {"best-rule"} and not advice.pairs
    assert "a second gate agent" in repr(advice) and "Nothing would differ" in repr(advice)


def test_a_what_if_is_made_on_top_of_today_and_named_after_its_file():
    files = [
        write("less_priority.toml", f"[passengers]\npriority = {TODAY.priority / 2}\n"),
        write("ours/rear-door.toml", "[gate]\ndoors = 2\n"),
        write("same.toml", "[gate]\ndoors = 1\n"),
    ]
    advice = quick(what_if=files, runs=100)
    for theirs, ours in (("less_priority", "less-priority"), ("rear-door-2", "rear-door")):
        assert advice[theirs].saving == advice[ours].saving
        assert advice[theirs].low == pytest.approx(advice[ours].low)
    assert "same" in advice.to_dict()["left_out"]
    assert "rear-door+rear-door-2" not in advice


def test_a_what_if_that_repeats_todays_keys_does_not_undo_the_other_part_of_a_pair():
    write("ours.toml", 'base = "airline"\n[gate]\nagents = 1\n')
    sooner = write("sooner.toml", 'base = "ours.toml"\n[gate]\ndead_time = 35.6\n')
    today = load_profile("ours.toml", interval=9.0, alternatives=())
    advice = quick(today, what_if=sooner)
    pair = advice["second-gate-agent+sooner"]
    assert pair.saving == pytest.approx(advice["second-gate-agent"].saving + 30, abs=0.1)


@pytest.mark.parametrize("keys", ["bin_bags_per_seat = 2.0", "finite_bins = true"])
def test_a_what_if_on_bins_that_never_fill_today_is_warned_of(keys):
    with pytest.warns(InputWarning, match="set finite_bins = true in today's profile"):
        quick(what_if=write("bins.toml", f"[luggage]\n{keys}\n"), runs=2)


def test_a_change_within_the_noise_is_called_that_and_never_advised():
    advice = quick(what_if=write("tiny.toml", "[passengers]\nlate_delay = 60.5\n"))
    line = next(line for line in repr(advice).splitlines() if "“tiny”" in line)
    assert advice["tiny"].within_noise and not advice["tiny"].helps and "within the noise" in line


def test_larger_bins_are_advised_only_on_the_condition_that_bins_fill_up():
    today = load_profile(TODAY, doors=2, agents=2, bags=(0, 1), load_factor=1.0, gate_check=60.0)
    advice = quick(today, "outside-in")
    bins = advice["larger-bins"]
    with_small_bins = Simulator("small.toml", bins.before.profile)
    before = with_small_bins.run(advice.fleet.today.patterns[0], 20).times.mean()
    assert advice.best is bins and before > advice.today.seconds + 60
    assert advice.summary[0].startswith("If your bins fill up, fit larger")
    assert f"of the {duration(before)} that" in advice.summary[0]
    assert "If they do not, cut the bags" in advice.summary[0]


def test_new_groups_do_not_take_the_call_of_basic_fares():
    tiers = "Group,Who,Rows\n1,First class,\n2,Priority,\n3,Everyone else,\n4,Basic economy,\n"
    plan = write("plan.csv", tiers)
    today = load_profile("field", basic=0.1, interval=2.0)
    advice = quick(today, plan)
    last = max(advice["outside-in"].after.calls.patterns[0].values())
    moved = "your plan calls “4”, must still board last, so call them after group 5."
    assert last == 5 and moved in repr(advice)
    problem = Problem("small.toml", 4)
    assert moved in repr(compare(problem, plan, runs=400, reference=None))
    assert "Basic fares" not in repr(quick(today, write("plain.csv", BY_SEAT_KIND)))


def test_two_what_ifs_that_cannot_go_together_are_ranked_alone(caplog):
    faster = "[gate]\ndead_time = 0.0\n"
    early = write("early.toml", f"{faster}[passengers]\npriority = 0.6\n")
    last = write("last.toml", "[luggage]\nstow_scale = 0.0\n[passengers]\nbasic = 0.45\n")
    caplog.set_level("INFO", "evaluation")
    advice = quick(what_if=[early, last])
    assert advice["early"].helps and advice["last"].helps and advice.pairs
    assert not any("early" in pair.name and "last" in pair.name for pair in advice.pairs)
    assert "cannot be made together" in caplog.text


def test_the_shares_of_the_fares_are_stated_and_have_flags():
    line = f"{LINE} --pattern {write('plan.csv', BY_SEAT_KIND)}"
    found = document(f"{line} --priority 0.9 --basic 0")
    assert "85% full (--load-factor), 90% priority" in found["summary"][1]
    assert all("priority" not in each for each in found["profile"]["alternatives"])
    (warning,) = found["warnings"]
    assert "no call for priority passengers, but" in warning and "--basic" not in warning
    assert "--priority, --basic" in refusal(f"{LINE} --priority 0.9")


def test_a_plan_that_calls_its_tiers_is_not_warned_of():
    tiers = "Group,Who,Rows\n1,First class,\n2,Priority,\n3,Everyone else,\n4,Basic economy,\n"
    assert quick(pattern=write("plan.csv", tiers), runs=2).warnings == []


def test_a_profile_without_a_base_is_warned_of():
    write("ours.toml", "[passengers]\nload_factor = 0.9\npriority = 0.2\n")
    with pytest.warns(InputWarning, match='ours.toml names no base.*base = "airline"'):
        advice = quick("ours.toml", runs=2)
    assert 'base = "airline"' in advice.warnings[0]
    assert "names no base" in invoke(f"{LINE} --profile ours.toml").stderr


def test_times_that_hardly_depend_on_boarding_qualify_the_answer():
    advice = quick(load_profile(TODAY, dead_time=900.0))
    assert "hardly depend on boarding: 15 min of each" in advice.warnings[0]
    assert advice.summary[0].startswith("If it is boarding that keeps your doors open, ")


@pytest.mark.parametrize(
    ("key", "values", "flag"),
    [("interval", (2.0, 5.0), "--gate-interval"), ("stow_scale", (4.0, 20.0), "--keep stow_scale")],
)
def test_the_measurement_to_make_is_of_the_value_that_the_range_is_due_to(key, values, flag):
    others = [{key: value, "priority": share} for value in values for share in (0.29, 0.31)]
    assert flag in quick(load_profile(TODAY, alternatives=others)).summary[1]


def test_new_calls_are_saved_as_a_plan_with_todays_tiers():
    write("plan.csv", "Group,Who,Rows\n1,First class,1\n2,Gold,\n3,,6-10\n4,,2-5\n5,Basic,\n")
    found = document(f"{LINE} --pattern plan.csv --profile mixed --out new.xlsx")
    best = next(change for change in found["changes"] if change["rule"])
    saved = read_pattern("new.xlsx", "small.toml")
    assert saved == best["rule"]["patterns"]["small"] and len(saved.tier_groups) == 2


def test_no_plan_is_saved_where_no_new_calls_help():
    advice = quick(load_profile("field", interval=60.0), "outside-in")
    with pytest.raises(InputError, match="no plan was written"):
        advice.write_plan("new.csv")
    with pytest.raises(InputError, match="unknown change with new calls"):
        advice.write_plan("new.csv", "rear-door")
    assert not Path("new.csv").exists()


def test_a_group_that_is_no_longer_called_is_named_once():
    assert repr(quick(runs=100)).count("no longer needed") == 1


def test_larger_bins_that_lose_time_do_so_by_the_bags_that_are_no_longer_checked():
    advice = rank_changes("a319", profile="mixed", runs=20)
    bins = advice["larger-bins"]
    more = bins.gate_checked_before - bins.gate_checked_bags
    assert bins.saving < -30 and f"larger bins: {more:.0f} more bags a flight" in repr(advice)

    def seconds_without_stowing(practice):
        simulator = Simulator("a319", load_profile(practice.profile, stow_scale=0.0))
        return simulator.run(practice.calls.patterns[0], 20).times.mean()

    assert seconds_without_stowing(bins.after) < seconds_without_stowing(bins.before)


def test_a_slower_change_is_said_to_lose():
    advice = quick(what_if=write("slow.toml", "[gate]\ndead_time = 300.0\n"))
    assert advice.changes[-1].name == "slow"
    assert "loses" in next(line for line in repr(advice).splitlines() if "“slow”" in line)


def test_a_profile_without_plausible_others_says_that_it_has_no_range_and_no_fit():
    advice = quick("field")
    assert not advice.has_range and all(each.low == each.saving == each.high for each in advice)
    assert "has no range" in advice.summary[1]
    assert "not known to have been fitted" in repr(advice) and "Range" not in repr(advice)


def test_it_says_whose_flights_the_profile_was_fitted_to():
    assert "not to your own flights" in repr(quick(runs=2))
    ours = load_profile(TODAY, fitted_to="90 flights of Small")
    assert "fitted to your own log of 90 flights of Small" in repr(quick(ours, runs=2))


def test_a_cost_for_a_minute_and_the_flights_a_year_give_money():
    money = "--cost-per-minute 30 --flights-per-year 2000 --profile mixed"
    for change in document(f"{LINE} {money}")["changes"]:
        assert change["money_per_year"]["saving"] == pytest.approx(1000 * change["saving"])
    assert "At 30 a minute in your currency" in " ".join(invoke(f"{LINE} {money}").stdout.split())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--cost-per-minute 30", "Give both, or neither"),
        ("--cost-per-minute nan --flights-per-year 1", "the cost of a minute must be"),
        ("--what-if missing.toml", "missing.toml"),
        ("--what-if small.toml", "small.toml"),
        ("--aircraft 373", "--aircraft: unknown aircraft"),
        ("--out-for best-rule", "needs --out"),
        ("--report advice.pdf", "advice.pdf"),
        ("--strategy random --pattern small.toml", "Keep one"),
    ],
)
def test_bad_input_is_refused_with_its_cause(flags, cause):
    assert cause in refusal(f"{LINE} {flags}")


def test_the_page_is_not_written_under_the_name_of_another_format():
    with pytest.raises(InputError, match=r"advice\.pdf"):
        quick("field", runs=2).write_report("advice.pdf")
    assert not Path("advice.pdf").exists()
