from dataclasses import replace

from boarding_env import Problem
from training.former_releases import is_same_job
from training.task import Task
from training.tuning import tuned


def test_a_stored_job_may_have_former_defaults_and_unused_settings():
    task = Task.of(Problem("e175"))
    today = tuned(task)
    former = replace(today, entropy=0.02)
    assert is_same_job(task, former, today, given=[])
    assert not is_same_job(task, former, today, given=["entropy"])
    assert is_same_job(task, replace(today, exploration=0.9), today, given=["exploration"])
    assert not is_same_job(task, replace(today, gamma=0.9), today, given=[])
