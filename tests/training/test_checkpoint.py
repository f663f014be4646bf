import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from boarding_env import InputError
from solvers import load_agent
from tests.release.commands import STORED
from training import learn

CHECKPOINT = Path("run/checkpoint.safetensors")


@pytest.fixture(autouse=True)
def _old_run():
    shutil.copytree(STORED / "ppo", "run")


def contents():
    files = (path for path in Path("run").rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}


def overwrite(entry, replacement):
    """Damage the first bytes of one array, where they lie in the file."""
    content = bytearray(CHECKPOINT.read_bytes())
    length = int.from_bytes(content[:8], "little")
    start = 8 + length + json.loads(content[8 : 8 + length])[entry]["data_offsets"][0]
    content[start : start + len(replacement)] = replacement
    CHECKPOINT.write_bytes(content)


def assert_refused_untouched(cause):
    before = contents()
    with pytest.raises(InputError, match=cause):
        learn(out="run", resume=True, timesteps=3000)
    assert contents() == before


def test_sixteen_damaged_bytes_are_found_before_anything_is_written():
    learn(out="run", resume=True)
    overwrite("adam0/exp_avg", bytes(16))
    assert_refused_untouched(r"checkpoint.safetensors: is damaged \(its checksum")


@pytest.mark.parametrize(
    ("entry", "replacement"),
    [
        ("best/layers.0.weight", b"\xff" * 16),
        ("best/layers.0.weight", bytes(16)),
        ("policy/mlp_extractor.scorer.layers.0.weight", b"X" * 16),
        ("adam0/exp_avg", b"\xff" * 16),
        ("adam0/exp_avg_sq", np.float32(-1).tobytes()),
        ("curve", b"X" * 16),
        ("steps", bytes(8)),
    ],
)
def test_an_old_checkpoint_is_checked_without_a_checksum(entry, replacement):
    overwrite(entry, replacement)
    assert_refused_untouched("checkpoint.safetensors: is damaged")


@pytest.mark.parametrize("entry", ["adam0/exp_avg", "policy/mlp_extractor.scorer.layers.0.bias"])
@pytest.mark.parametrize("fault", ["name", "shape"])
def test_an_old_checkpoint_must_fit_the_model(entry, fault):
    arrays = safetensors.numpy.load_file(CHECKPOINT)
    if fault == "name":
        arrays[f"{entry}x"] = arrays.pop(entry)
    else:
        arrays[entry] = arrays[entry][1:]
    safetensors.numpy.save_file(arrays, CHECKPOINT)
    assert_refused_untouched("checkpoint.safetensors: is damaged")


def test_resuming_mends_a_damaged_agent():
    weights = load_agent("run").scorer.state_dict()
    Path("run/agent.safetensors").write_bytes(b"junk")
    with pytest.raises(InputError, match="--resume to write it again"):
        load_agent("run")
    learn(out="run", resume=True)
    mended = load_agent("run").scorer.state_dict()
    assert all(mended[name].equal(weights[name]) for name in weights)


def test_a_read_only_folder_with_writable_files_is_refused(monkeypatch):
    """Permissions do not bind root, so the folder's refusal of new files is imitated."""
    Path("run/.lock").touch()
    folder = Path("run").resolve()
    real_open = os.open
    real_access = os.access

    def open_existing(path, *args, **keywords):
        if Path(path).resolve().parent == folder and not Path(path).exists():
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real_open(path, *args, **keywords)

    def access(path, mode, **keywords):
        return Path(path).resolve() != folder and real_access(path, mode, **keywords)

    monkeypatch.setattr(os, "open", open_existing)
    monkeypatch.setattr(os, "access", access)
    assert_refused_untouched("run cannot be written")
