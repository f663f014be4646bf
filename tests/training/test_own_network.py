"""`learn(network=...)` and `--network`."""

import shlex
from pathlib import Path

import pytest
import torch
from torch import nn

from boarding_env import InputError, InputWarning, Problem
from boarding_env.tracks import load_result
from solvers.agents import load_agent
from tests.cases import aircraft, cabin
from tests.commands import invoke, refusal
from tests.training.runs import learned
from training import learn

TINY = Problem(aircraft(cabin("1-4", "AB CD")), 3)


def three_groups():
    return nn.Sequential(nn.LazyLinear(8), nn.Tanh(), nn.Linear(8, 3))


class ByGroup(nn.Module):
    """Scores each group of the observation `full` from its own 15 features."""

    def __init__(self):
        super().__init__()
        self.linear = nn.Linear(15, 1)

    def forward(self, observations):
        return self.linear(observations[:, :-11].unflatten(1, (-1, 15)))[..., 0]


def test_a_run_that_is_stopped_needs_its_network_again_and_ends_as_an_unbroken_one():
    def stop(update):
        if update.run.curve and update.run.curve[-1].step:
            raise KeyboardInterrupt

    options = {"network": three_groups, "timesteps": 4000}
    run = learn(TINY, out="unbroken", **options)
    with pytest.raises(KeyboardInterrupt):
        learn(TINY, out="broken", progress=stop, **options)
    with pytest.raises(InputError, match="Give it again"):
        learn(out="broken", resume=True)
    with pytest.raises(InputError, match="network differs"):
        learn(out="broken", resume=True, network=ByGroup)
    learn(out="broken", resume=True, **options)

    torch.testing.assert_close(learned("broken"), learned("unbroken"), rtol=0, atol=0)
    pattern = load_agent("broken", network=three_groups).pattern(TINY)
    assert TINY.score(pattern) == run.kept.objective < run.curve[0].objective


def test_a_network_that_is_refused_leaves_the_folder_free():
    with pytest.raises(InputError, match="a logit for each action"):
        learn(TINY, network=nn.LazyLinear(7), out="run")
    assert not Path("run").exists()
    with pytest.warns(InputWarning, match="hidden has no effect"):
        assert learn(TINY, network=three_groups, hidden=3, timesteps=1, out="run").finished


def test_the_command_ends_with_a_result_file_and_a_test_command_that_works():
    network = f"--network {__name__}:ByGroup"
    printed = invoke(f"training.train --track standard --timesteps 2000 --out run {network}").stdout
    assert load_result("run/validation.json").name == "ppo-ByGroup-2k"
    assert __name__ not in Path("run/run.json").read_text(encoding="utf-8")
    invoke(shlex.split(printed.splitlines()[-1])[2:])
    assert load_result("run/test.json").name == "ppo-ByGroup-2k"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--network ByGroup", "write MODULE:NAME"),
        ("--network nowhere:ByGroup", "cannot be imported"),
        ("--set network=ByGroup", "a flag of its own"),
    ],
)
def test_a_network_that_cannot_be_found_is_refused(flags, cause):
    assert cause in refusal(f"training.train --track standard {flags}")
    assert not list(Path().iterdir())
