import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import safetensors.numpy

from boarding_env import Problem
from training import learn
from training.former_releases import is_same_job
from training.run import Run
from training.task import Task
from training.tuning import tuned

RELEASED_RUNS = Path(__file__).parents[1] / "release/pinned/2681c45/runs"


def test_the_state_of_soap_carries_over_to_adam():
    shutil.copytree(RELEASED_RUNS / "general", "run")
    soap = safetensors.numpy.load_file("run/checkpoint.safetensors")
    adam = Run.open(Path("run")).checkpoint
    means = np.column_stack([adam["adam2/exp_avg"], adam["adam3/exp_avg"]])
    assert np.array_equal(means, soap["adam1/mean"])
    # A rotation keeps the sum of the squares.
    squares = adam["adam2/exp_avg_sq"].sum() + adam["adam3/exp_avg_sq"].sum()
    np.testing.assert_allclose(squares, soap["adam1/square"].sum(), rtol=1e-4)
    run = learn(out="run", resume=True, timesteps=3000)
    assert run.checkpoint["adam2/step"] > soap["adam1/step"]


def test_a_stored_job_may_have_former_defaults_and_unused_settings():
    task = Task.of(Problem("e175"))
    today = tuned(task)
    former = replace(today, entropy=0.02)
    assert is_same_job(task, former, today, given=[])
    assert not is_same_job(task, former, today, given=["entropy"])
    assert is_same_job(task, replace(today, exploration=0.9), today, given=["exploration"])
    assert not is_same_job(task, replace(today, gamma=0.9), today, given=[])
