"""Result files."""

import json
import platform
from pathlib import Path

import numpy as np
import pytest

from boarding_env import InputError, score
from boarding_env.tracks import load_result
from tests.boarding_env.tracks.test_tracks import first_open


@pytest.fixture(scope="module")
def scored():
    return score(first_open, "standard", "validation", observation="raw")


def test_a_file_says_how_each_gap_was_got(scored):
    scored.save("mine.json", name="naïve", training_seed=np.int64(2), steps=3e5)
    document = json.loads(Path("mine.json").read_text("utf-8"))
    expected = {
        "format": 2,
        "name": "naïve",
        "track": "standard",
        "split": "validation",
        "kind": "policy",
        "observation": "raw",
        "decoding": "greedy",
        "training_seed": 2,
        "steps": 300_000,
    }
    assert expected.items() <= document.items() and document["version"]
    assert document["gaps"] == pytest.approx(scored.gaps, abs=1e-9)
    assert load_result("mine.json") == scored.to_result(
        name="naïve", training_seed=2, steps=300_000
    )


def test_a_file_keeps_the_time_and_the_machine_and_one_of_format_1_has_neither(scored):
    scored.save("mine.json", name="mine")
    timed = load_result("mine.json")
    assert timed.seconds_per_instance == pytest.approx(scored.seconds_per_instance, rel=1e-3)
    assert timed.machine.endswith(platform.system())

    document = json.loads(Path("mine.json").read_text("utf-8")) | {"format": 1}
    del document["seconds_per_instance"], document["machine"]
    Path("old.json").write_text(json.dumps(document), "utf-8")
    old = load_result("old.json")
    assert old == timed and (old.seconds_per_instance, old.machine) == (None, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_still_opens(scored, encoding):
    scored.save("mine.json", name="mine")
    text = json.dumps(json.loads(Path("mine.json").read_text("utf-8")), indent=4, sort_keys=True)
    Path("edited.json").write_text(text, encoding, newline="\r\n")
    assert load_result("edited.json") == load_result("mine.json")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 3}, "later release"),
        ({"fingerprint": "0" * 16}, "other instances or references"),
        ({"split": "test"}, "other instances or references"),
        ({"track": ["standard"]}, "unknown track"),
        ({"gaps": [1.0] * 47}, "list of 48 numbers"),
        ({"gaps": [float("nan")] * 48}, "each of gaps"),
        ({"gaps": ["1"] * 48}, "must be a number"),
        ({"gaps": [-1.0] * 48}, "nothing beats a proven optimum"),
        ({"breaks_rules": [48]}, "each of breaks_rules"),
        ({"references": [1.0] * 48}, "must be null"),
        ({"name": "two\nlines"}, "one line"),
        ({"name": None}, "must be text"),
        ({"steps": -1}, "steps must be"),
        ({"step": 1}, "Did you mean steps"),
        ({"seconds_per_instance": -1}, "seconds_per_instance must be"),
        ({"machine": 2}, "must be text"),
        ({"kind": "oracle"}, "unknown kind"),
    ],
)
def test_an_impossible_file_is_refused_by_name(scored, changes, message):
    scored.save("mine.json", name="mine")
    document = json.loads(Path("mine.json").read_text("utf-8"))
    Path("mine.json").write_text(json.dumps(document | changes), "utf-8")
    with pytest.raises(InputError, match=f"^mine.json: .*{message}"):
        load_result("mine.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        ('{"format": 1, "gaps": [1', "not valid JSON"),
        ("[]", "not a result file"),
        ('{"format": 2, "environment": "Boarding-v0"}', "not a result file"),
        ('{"format": 1, "gaps": []}', "lacks the key 'name'"),
        ('{"gaps": [], "gaps": []}', "twice"),
    ],
)
def test_another_kind_of_file_is_refused(text, message):
    Path("other.json").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        load_result("other.json")


def test_what_could_not_be_compared_is_not_saved(scored):
    with pytest.raises(InputError, match="flights=2"):
        score(first_open, "time", "validation", flights=2).save("rough.json", name="mine")
    with pytest.raises(InputError, match=r"\.json"):
        scored.save("mine.csv", name="mine")
    assert not list(Path.cwd().glob("*.*"))
