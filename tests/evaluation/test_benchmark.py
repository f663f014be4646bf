from pathlib import Path

import pytest

from boarding_env.tracks import TRACKS, instances
from evaluation.sets.drawing import draw_sets
from tests.commands import document, refusal

POLICY = """
print("loading")
def last_open(observations, masks):
    assert observations.shape[1] > 200
    return masks.shape[1] - 1 - masks[:, ::-1].argmax(1)
"""


def test_agents_and_policies_are_ranked_with_the_baselines_that_keep_the_rules(monkeypatch):
    Path("mine.py").write_text(POLICY)
    monkeypatch.syspath_prepend(Path.cwd())
    flags = "--split validation --agent general --policy mine:last_open --observation raw"
    found = document(f"evaluation.benchmark {flags}")
    broken = {each["name"]: each["breaks_rules"] for each in found["results"]}
    ranked = ["general", "reverse-pyramid", "greedy", "random", "mine:last_open"]
    assert found["track"] == "standard" and list(broken)[:3] == ranked[:3]
    assert {name for name, count in broken.items() if not count} == set(ranked)
    assert broken["steffen"] == 48 > broken["outside-in"] > 0
    assert 0 <= found["results"][0]["mean_gap"] <= found["results"][0]["worst_gap"]


KEYED = """
import gymnasium
class Model:
    observation_space = gymnasium.make(
        "boarding_env:Boarding-v0", track="standard", observation="raw", dict_observation=True
    ).observation_space
    def predict(self, observations):
        return observations["action_mask"].argmax(1)
model = Model()
"""


def test_a_models_spaces_count_beside_the_observation_given(monkeypatch):
    Path("keyed.py").write_text(KEYED)
    monkeypatch.syspath_prepend(Path.cwd())
    command = "evaluation.benchmark --split validation --policy keyed:model --observation"
    assert "keyed:model" in [each["name"] for each in document(f"{command} raw")["results"]]
    assert "the policy reads" in refusal(f"{command} rules")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--policy mine", "write MODULE:NAME"),
        ("--policy nowhere:policy", "cannot be imported"),
        ("--policy math:pi", "a policy is a function"),
        ("--agent check-in", "plays CheckIn-v0"),
        ("--observation raw", "is for a --policy"),
    ],
)
def test_what_cannot_be_scored_is_refused(flags, message):
    assert message in refusal(f"evaluation.benchmark {flags}")


@pytest.mark.parametrize("track", TRACKS)
def test_the_frozen_sets_are_what_their_seeds_draw(track):
    for split, cases in draw_sets(TRACKS[track]).items():
        assert cases == [each.case for each in instances(track, split)]


@pytest.mark.parametrize("track", ["standard", "rules", "transfer"])
def test_a_frozen_optimum_is_proven_again(track):
    frozen = min(instances(track), key=lambda each: len(each.actions) * each.problem.groups)
    assert with_reference(frozen.case).optimum == pytest.approx(frozen.optimum, abs=1e-9)
