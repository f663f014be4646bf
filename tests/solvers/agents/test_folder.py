import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from boarding_env import InputError, InputWarning
from solvers import load_agent
from solvers.agents.folder import SHIPPED, RunFolder
from tests.release.commands import STORED

OLD_CHECKPOINTS = sorted(STORED.parent.rglob("checkpoint.safetensors"))


def edit(**changes):
    record = json.loads(Path("run/run.json").read_text("utf-8"))
    Path("run/run.json").write_text(json.dumps(record | changes), "utf-8")


@pytest.fixture
def saved():
    """An old run, saved again in the current format."""
    folder = RunFolder(Path(shutil.copytree(STORED / "ppo", "run")))
    folder.write_record(folder.read_record())
    folder.save(folder.read_weights(), folder.read_checkpoint(), folder.read_curve())
    return folder


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda: Path("run/run.json").unlink(), "has no run.json"),
        (lambda: Path("run/run.json").write_bytes(b"{"), "run.json: is damaged"),
        (lambda: Path("run/run.json").write_bytes(b"[]"), "run.json: is damaged"),
        (lambda: edit(format=99), "later release"),
        (lambda: edit(task=None), "run.json: is damaged"),
        (lambda: edit(environment="CartPole-v1"), "run.json: is damaged"),
        (lambda: edit(network={"hidden": 8, "groups": None}), "agent.safetensors: is damaged"),
        (lambda: Path("run/agent.safetensors").write_bytes(b"x"), "agent.safetensors: is damaged"),
        (lambda: Path("run/agent.safetensors").unlink(), "agent.safetensors: is missing"),
    ],
)
def test_a_damaged_run_folder_says_which_file(damage, cause):
    shutil.copytree(STORED / "all", "run")
    damage()
    with pytest.raises(InputError, match=cause):
        load_agent("run")


@pytest.mark.parametrize("name", ["agent.safetensors", "checkpoint.safetensors", "run.json"])
def test_no_flipped_bit_changes_what_is_read(saved, name):
    read = {
        "agent.safetensors": saved.read_weights,
        "checkpoint.safetensors": saved.read_checkpoint,
        "run.json": saved.read_record,
    }[name]
    expected = read()
    whole = (saved.path / name).read_bytes()
    refused = 0
    for place in np.random.default_rng(0).integers(len(whole), size=100):
        damaged = bytearray(whole)
        damaged[place] ^= 1
        (saved.path / name).write_bytes(damaged)
        try:
            found = read()
        except InputError as error:
            assert name in str(error)
            refused += 1
        else:  # the bit was in the checksum's own name, or in padding
            np.testing.assert_equal({key: found[key] for key in expected}, expected)
    assert refused > 90


def test_a_record_may_be_reformatted_and_edited_on_purpose(saved):
    path = saved.path / "run.json"
    text = path.read_text("utf-8")
    path.write_text(json.dumps(json.loads(text), sort_keys=True), "utf-8-sig")
    assert saved.read_record()["settings"]["epochs"] == 3

    edited = text.replace('"epochs": 3', '"epochs": 4')
    path.write_text(edited, "utf-8")
    with pytest.raises(InputError, match='delete its line "sha256"'):
        saved.read_record()
    path.write_text("\n".join(line for line in edited.split("\n") if "sha256" not in line), "utf-8")
    assert saved.read_record()["settings"]["epochs"] == 4


def test_every_released_checkpoint_passes_the_checks():
    assert len(OLD_CHECKPOINTS) > 10
    for path in OLD_CHECKPOINTS:
        stored = safetensors.numpy.load_file(path)
        np.testing.assert_equal(RunFolder(path.parent).read_checkpoint(), stored)


def test_an_old_checkpoint_opens_after_a_save_that_was_killed_half_way():
    folder = RunFolder(Path(shutil.copytree(STORED / "ppo", "run")))
    newer = {name: array + 0.01 for name, array in folder.read_weights().items()}
    safetensors.numpy.save_file(newer, "run/agent.safetensors")
    with pytest.raises(InputError, match="the two disagree"):
        folder.read_checkpoint()
    with Path("run/curve.csv").open("a", encoding="utf-8") as curve:
        curve.write("2000,9.0,1.0\n")
    assert "steps" in folder.read_checkpoint()


def test_weights_that_could_not_be_loaded_are_never_saved(saved):
    before = saved.pack()
    diverged = {name: array * np.nan for name, array in saved.read_weights().items()}
    with pytest.raises(InputError, match="training has diverged"):
        saved.save(diverged, saved.read_checkpoint(), [])
    assert saved.pack() == before


def test_what_a_killed_save_left_does_not_make_a_folder_used():
    Path("run").mkdir()
    Path("run/.1234.part").touch()
    RunFolder(Path("run")).check_unused()
    Path("run/notes.txt").touch()
    with pytest.raises(InputError, match="is in use"):
        RunFolder(Path("run")).check_unused()


@pytest.mark.parametrize("name", ["general", "check-in"])
def test_a_users_folder_does_not_lose_silently_to_a_shipped_agent(name):
    shutil.copytree(STORED / "ppo", name)
    with pytest.warns(InputWarning, match=f"To use yours, write ./{name}"):
        assert load_agent(name).folder == SHIPPED / name
    with warnings.catch_warnings(action="error"):
        assert load_agent(f"./{name}").folder == Path(name)
        assert load_agent(Path(name)).folder == Path(name)


def test_a_users_folder_called_time_is_still_their_own():
    shutil.copytree(STORED / "ppo", "time")
    assert load_agent("time").folder == Path("time")
