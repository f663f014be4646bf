"""Modules of every kind that torch allows, and those that must be refused."""

import sys
from copy import deepcopy
from pathlib import Path

import gymnasium
import pytest
import torch
from torch import nn

from boarding_env import InputError, Problem
from solvers import load_agent
from solvers.agents.folder import RunFolder
from tests.cases import aircraft, cabin
from tests.training.runs import learned
from training import learn

TINY = Problem(aircraft(cabin("1-4", "AB CD")), 3)
QUICK = {"timesteps": 1200, "num_envs": 8, "batch_size": 64, "evaluations": 2}


class Everything(nn.Module):
    """It reads the grid, changes its input, and has one of each awkward part."""

    def __init__(self):
        super().__init__()
        self.embed = nn.Embedding(4, 4, sparse=True)
        self.convolve = nn.Conv2d(5, 2, 3, padding=1)
        self.norm = nn.BatchNorm1d(6)
        self.attend = nn.TransformerEncoderLayer(2, 1, 4, dropout=0.1, batch_first=True)
        self.tied = nn.ModuleDict({"one-way": nn.Linear(2, 2), "and back": nn.Linear(2, 2)})
        self.tied["and back"].weight = self.tied["one-way"].weight
        self.scale = nn.Parameter(torch.tensor(1.0))
        self.unused = nn.Linear(1, 1)
        self.frozen = nn.Linear(32, 6).requires_grad_(False)
        self.register_buffer("causal", nn.Transformer.generate_square_subsequent_mask(3))

    def forward(self, observations):
        current = observations["current"] / observations["current"].sum((1, 2), keepdim=True)
        planes = torch.cat([self.embed(observations["groups"].long()), current[..., None]], dim=3)
        observations["action_mask"].fill_(True)
        tokens = self.norm(self.frozen(self.convolve(planes.permute(0, 3, 1, 2)).flatten(1)))
        tokens = self.attend(tokens.view(-1, 3, 2), self.causal)
        return self.scale * self.tied["and back"](self.tied["one-way"](tokens)).sum(2)


def test_each_part_learns_or_stays_as_it_should_and_comes_back_from_the_folder():
    torch.manual_seed(0)
    network = Everything()
    first = deepcopy(network.state_dict())
    run = learn(TINY, observation="grid", network=network, **QUICK)
    torch.testing.assert_close(network.state_dict(), first, rtol=0, atol=0)

    last = learned(run.folder)
    stayed = {
        name.partition(".")[0]
        for name, tensor in first.items()
        if tensor.equal(last[f"policy/mlp_extractor.scorer.{name}"])
    }
    assert stayed == {"frozen", "unused", "causal"}
    agent = load_agent(run.folder, network=Everything())
    assert agent.scorer.tied["and back"].weight is agent.scorer.tied["one-way"].weight
    assert TINY.score(agent.pattern(TINY)) == run.kept.objective
    assert TINY.admits(agent.pattern(TINY, "beam-4"))


class FondOfClosedGroups(nn.Module):
    def __init__(self):
        super().__init__()
        self.linear = nn.LazyLinear(3)
        self.bonus = nn.Parameter(torch.tensor(2.0))

    def forward(self, observations):
        return self.linear(observations) + self.bonus * (observations[:, :45:15] == 0)


def test_the_logits_of_closed_groups_count_neither_in_learning_nor_in_play():
    run = learn(TINY, network=FondOfClosedGroups, **QUICK)
    assert learned(run.folder)["policy/mlp_extractor.scorer.bonus"] == 2
    agent = load_agent(run.folder, network=FondOfClosedGroups)
    env = gymnasium.make("Boarding-v0", problem=TINY)
    observation, info = env.reset()
    for _ in TINY.free_seats:
        observation, *_, info = env.step(agent.predict(observation)[0])
        assert not info["invalid_action"]


class Changed(nn.Module):
    """A linear layer, whose logits go through a function."""

    def __init__(self, change):
        super().__init__()
        self.linear = nn.LazyLinear(3)
        self.change = change

    def forward(self, observations):
        return self.change(self.linear(observations))


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (
            Changed(lambda logits: logits[:, :2]),
            r"shape \(8, 3\). It returned float32 of shape \(8, 2",
        ),
        (Changed(lambda logits: logits[:, :, None]), r"returned float32 of shape \(8, 3, 1"),
        (Changed(lambda logits: (logits, logits)), "returned a tuple"),
        (Changed(torch.Tensor.long), "returned int64"),
        (Changed(lambda logits: logits * torch.nan), "NaN or infinite before any training"),
        (Changed(torch.Tensor.detach), "no weight that can learn"),
        (Changed(lambda logits: logits.exp().add_(1)), "cannot take the network's gradient"),
        (nn.Linear(5, 3), r"fails on float32 of shape \(8, 56\) \(RuntimeError"),
        (nn.Linear, "cannot be made without arguments"),
        (dict, "is a torch.nn.Module"),
        ("my_module:MyNetwork", "is a torch.nn.Module"),
    ],
)
def test_a_network_that_cannot_learn_is_refused_at_the_start(network, cause):
    with pytest.raises(InputError, match=cause):
        learn(TINY, network=network, out="run", **QUICK)
    assert not RunFolder(Path("run")).has("run.json")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda logits: logits * torch.nan, "logit that is NaN"),
        (lambda logits: logits + (0 * logits).sqrt(), "gradient is NaN"),
    ],
)
def test_a_later_nan_leaves_the_last_good_checkpoint(fault, cause):
    calls = iter(range(10**6))
    network = Changed(lambda logits: fault(logits) if next(calls) > 60 else logits)
    with pytest.raises(InputError, match=cause):
        learn(TINY, network=network, out="run", **QUICK)
    mended = Changed(lambda logits: logits)
    assert TINY.admits(load_agent("run", network=mended).pattern(TINY))
    other = Changed(mended.change)
    other.extra = nn.Linear(1, 1)
    with pytest.raises(InputError, match=r"^the network is not the one that was trained"):
        learn(out="run", resume=True, network=other)
    assert learn(out="run", resume=True, network=mended).finished


def test_opening_a_folder_imports_nothing_that_it_names_and_needs_the_same_network(monkeypatch):
    Path("planted.py").write_text("class Network: ...", encoding="utf-8")
    monkeypatch.syspath_prepend(".")
    files = learn(TINY, network=nn.LazyLinear(3), **QUICK).files
    record = files.read_record()
    record["network"]["own"] = record["settings"]["network"] = "planted:Network"
    files.write_record(record)
    for network, cause in [
        (None, "network of your own, 'planted:Network'"),
        ("planted:Network", "for the command line only"),
        (nn.Linear(9, 3), r"not the one that was trained: 'weight' has shape \(3, 9"),
    ]:
        with pytest.raises(InputError, match=cause) as refusal:
            load_agent(files.path, network=network)
        assert "damaged" not in str(refusal.value)
    with pytest.raises(InputError, match="network of your own"):
        learn(out=files.path, resume=True)
    assert "planted" not in sys.modules
    with pytest.raises(InputError, match=r"Leave the network out.$"):
        load_agent("general", network=nn.Linear(9, 3))


@pytest.mark.filterwarnings("ignore:.*outside the range")
def test_a_network_of_a_fixed_size_plays_any_problem_that_its_track_can_hold():
    network = nn.LazyLinear(6)
    run = learn(track="standard", observation="raw", network=network, **QUICK | {"evaluations": 1})
    agent = load_agent(run.folder, network=network)
    assert TINY.admits(agent.pattern(TINY))
    with pytest.raises(InputError, match="groups"):
        agent.pattern(Problem("737", 12))
