import csv
import random
import re
import shutil
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

from boarding_env import (
    InputError,
    InputWarning,
    Problem,
    Simulator,
    draw_pattern,
    read_pattern,
    write_pattern,
)
from evaluation import Player, compare
from solvers import load_agent, solve, strategy
from tests.commands import document, invoke, refusal, start

PROBLEM = Problem("e175", 4)
LINE = "evaluation.evaluate --aircraft e175 --groups 4 --runs 50"
OURS = strategy(PROBLEM, "rotating-block")


def quick(entries=(), problem=PROBLEM, **options):
    return compare(problem, entries, **{"runs": 50, "reference": None} | options)


def first_open(observations, masks):
    return masks.argmax(1)


def numbers(sentence):
    return [float(number) for number in re.findall(r"(\d+(?:\.\d+)?) (?:s\b|inter)", sentence)]


def test_compare_gives_the_commands_json_from_a_thread_and_touches_nothing(capsys):
    import torch

    write_pattern("ours.csv", OURS)
    expected = document(f"{LINE} --pattern ours.csv --agent general --profile mixed --seed 3")
    capsys.readouterr()

    def state():
        numpy = np.random.get_state()[1].tolist()
        generators = random.getstate(), numpy, torch.get_rng_state().tolist()
        return generators, signal.getsignal(signal.SIGINT), list(warnings.filters)

    before, said = state(), []
    entries = {"ours": OURS, "agent": "general"}
    options = {"profile": "mixed", "runs": 50, "seed": 3, "progress": said.append}
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(compare, PROBLEM, entries, **options).result()
    assert found.to_dict() == expected and state() == before
    assert "finding the optimum" in said and capsys.readouterr() == ("", "")


def test_files_solutions_and_a_ready_reference_are_taken_as_they_are():
    write_pattern("ours.csv", OURS)
    optimum = solve(PROBLEM)
    found = quick(["ours.csv", ("theirs", OURS), optimum], reference=optimum)
    assert [row.name for row in found][:4] == ["ours", "theirs", optimum.method, "optimum"]
    assert found["ours"].saving == found["theirs"].saving and found[optimum.method].gap == 0
    with pytest.raises(InputError, match=r"reference: .* this problem"):
        quick(problem=Problem("e175", 4, weights={"seat": 2}), reference=optimum)


def test_a_function_is_played_as_the_environment_would_play_it():
    env = gymnasium.make("boarding_env:Boarding-v0", problem=PROBLEM)
    (_, info), done = env.reset(), False
    while not done:
        _, _, done, _, info = env.step(int(info["action_mask"].argmax()))
    found = quick({"plain": first_open, "padded": Player(first_open, track="standard")})
    assert found["plain"].pattern == found["padded"].pattern == info["pattern"]


@pytest.mark.parametrize(
    ("environment", "options"),
    [
        ("Boarding-v0", {"problem": PROBLEM}),
        ("Boarding-v0", {"track": "standard"}),
        ("Boarding-v0", {"track": "rules", "observation": "raw", "dict_observation": True}),
        ("CheckIn-v0", {"track": "check-in", "dict_observation": True}),
    ],
)
def test_a_model_is_shown_the_observations_of_its_own_spaces(environment, options):
    env = gymnasium.make(f"boarding_env:{environment}", **options)

    def predict(observations, action_masks):
        keyed = isinstance(observations, dict)
        one = {key: each[0] for key, each in observations.items()} if keyed else observations[0]
        assert one in env.observation_space
        return action_masks.argmax(1), None

    spaces = {"observation_space": env.observation_space, "action_space": env.action_space}
    row = quick({"mine": SimpleNamespace(predict=predict, **spaces)}, runs=2)["mine"]
    assert (row.interferences is None) == (environment == "CheckIn-v0")


def test_a_model_without_the_normaliser_it_was_trained_behind_is_warned_of():
    model = SimpleNamespace(predict=lambda _, action_masks: action_masks.argmax(1))
    model._last_obs = np.zeros((4, 9))
    with pytest.warns(InputWarning, match="rescaled"):
        quick({"mine": model}, runs=2)


def test_one_note_is_not_read_as_a_note_for_each_letter():
    assert quick({}, runs=2, notes="a draft").notes == ("a draft",)


def test_masked_actions_are_counted_and_shown():
    stubborn = {
        "seats": lambda observations, masks: np.zeros(len(masks), int),
        "desk": Player(lambda observations, masks: np.full(len(masks), 7), track="check-in"),
    }
    with pytest.warns(InputWarning, match="masked actions"):
        found = quick(stubborn, runs=3)
    # Group 2 is full after 22 of the 64 free seats. At the desk every answer is no group.
    assert [row["masked_actions"] for row in found.to_dict()["results"][:3]] == [42, 3 * 64, 0]
    assert "seats chose 42 masked actions" in repr(found)


@pytest.mark.parametrize(
    ("entries", "options", "cause"),
    [
        (OURS, {}, "this is one pattern"),
        ({"x": {"6A": 2}}, {}, "x: seats without a group"),
        ({"x": None}, {}, "x: this is a NoneType"),
        ({"x": "missing.csv"}, {}, "missing.csv: cannot be read"),
        ({"x": lambda observations, masks: 0.5}, {}, "x: a policy must return"),
        ({"x": first_open}, {"decoding": "beam"}, "decoding"),
        ({}, {"runs": 0}, "runs must be"),
        ({}, {"reference": "best"}, "unknown reference"),
        ({}, {"strategies": ["stefen"]}, "Did you mean steffen"),
        ({}, {"baseline": "optimum"}, "unknown baseline"),
        ({}, {"race": ["random"]}, "two rows"),
    ],
)
def test_bad_input_is_refused_with_its_cause(entries, options, cause):
    with pytest.raises(InputError, match=cause):
        quick(entries, **options)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--race random nobody", "--race: unknown pattern"),
        ("--baseline nobody", "unknown baseline"),
        ("--aircraft 757 --groups 16 --reference milp", "--reference: "),
    ],
)
def test_what_can_be_refused_is_refused_before_the_search(flags, cause, monkeypatch):
    monkeypatch.setattr(
        "evaluation.comparison.comparing._search", lambda *_, **__: pytest.fail("it searched")
    )
    assert cause in refusal(f"{LINE} --search 600 {flags}")


def test_the_verdict_on_an_agent_gives_its_gap_its_time_and_the_best_saving():
    found = compare(PROBLEM, {"agent": first_open}, runs=50, reference="milp")
    gap, time, fastest = found.verdict
    best = min(found, key=lambda row: row.seconds)
    airline = Simulator("e175", "airline")
    ours, theirs = (airline.run(row.pattern, 50) for row in (best, found["back-to-front"]))
    real = ours.saving(theirs).mean
    assert numbers(gap) == [round(found["agent"].gap, 3)] and "proven by the MILP" in gap
    assert numbers(time) == [
        round(found[n].seconds) for n in ("agent", "back-to-front", "outside-in")
    ]
    assert numbers(fastest) == [round(best.saving.mean), round(abs(real))]
    assert ("but loses" in fastest) == (round(real) < 0)
    assert best.name in fastest and max(map(len, found.verdict[:2])) <= 80


def test_the_verdict_claims_no_proof_that_it_lacks():
    unproven = solve(PROBLEM, "reverse-pyramid")
    found = quick({"agent": first_open}, reference=unproven)
    assert "not proven" in found.verdict[0] and found["optimum"].name == "best-found"
    assert "No optimum was sought" in quick({"agent": first_open}).verdict[0]
    assert "under airline" not in quick(profile="airline").verdict[2]


def test_the_verdict_on_a_users_pattern_is_what_changing_it_would_gain():
    found = quick({"agent": first_open, "ours": OURS})
    best = found.fastest()[0]
    assert (
        found.verdict[0].startswith("ours")
        and f"Changing to the fastest, {best.name}" in found.verdict[2]
    )
    assert numbers(found.verdict[2])[0] == round(found["ours"].seconds - best.seconds)
    assert "would gain nothing" in quick({"ours": best.pattern}).verdict[2]


def test_several_agents_are_shown_by_their_folders_and_keep_their_names_in_json():
    for folder in ("monday", "friday"):
        shutil.copytree(load_agent("general").folder, folder)
    line = f"{LINE} --reference none --agent monday --agent friday --baseline friday"
    found = document(line)
    rows = [(row["name"], row["label"]) for row in found["results"][:2]]
    assert rows == [("agent", "monday"), ("agent-2", "friday")] and found["baseline"] == "agent-2"
    assert "against the pattern of “friday”" in invoke(line).stdout


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    html = quick({"<b>ours": OURS})._repr_html_()
    assert "<table>" in html and "&lt;b&gt;ours" in html and "<b>ours" not in html


def test_a_notebook_gets_a_picture_of_a_pattern():
    picture = draw_pattern(PROBLEM, OURS)
    assert picture._repr_png_() != draw_pattern("e175", OURS | {"6A": 2})._repr_png_()
    with pytest.raises(InputError, match="has no seat"):
        draw_pattern("737", OURS)


def test_a_pin_that_a_party_overrides_marks_the_row():
    problem = Problem("e175", 4, pins={"21B": 4})
    Path("flight.csv").write_text("seat,party,bags\n21A,x,1\n21B,x,1\n", encoding="utf-8")
    assert quick(problem=problem)["reverse-pyramid"].same_sizes
    assert not quick(problem=problem, manifest="flight.csv")["reverse-pyramid"].same_sizes


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
def test_a_terminated_search_keeps_its_result():
    code = "from boarding_env.cli import terminal; terminal.LOG_SECONDS = 0\n"
    code += "from evaluation.evaluate import main; main()"
    flags = f"{LINE} --search 600 --csv r.csv --out best.csv".split()[1:]
    process = start("-c", code, *flags)
    assert any("searching" in line for line in process.stderr)
    process.send_signal(signal.SIGTERM)
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and "Interrupted" in output, errors
    with Path("r.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["name"] == "search"
    assert PROBLEM.admits(read_pattern("best.csv", PROBLEM.aircraft))
