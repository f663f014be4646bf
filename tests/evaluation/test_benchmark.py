from pathlib import Path

import pytest

from boarding_env import score
from boarding_env.policy import random_policy
from boarding_env.tracks import load_result
from tests.commands import document, invoke, refusal, results

POLICY = """
print("loading")
def last_open(observations, masks):
    assert observations.shape[1] > 200
    return masks.shape[1] - 1 - masks[:, ::-1].argmax(1)
"""


def test_agents_and_policies_are_ranked_with_the_baselines_that_keep_the_rules(monkeypatch):
    Path("mine.py").write_text(POLICY, "utf-8")
    monkeypatch.syspath_prepend(Path.cwd())
    flags = "--split validation --agent general --policy mine:last_open --observation raw"
    found = document(f"evaluation.benchmark {flags}")
    broken = {each["name"]: each["breaks_rules"] for each in found["results"]}
    ranked = ["general", "reverse-pyramid", "greedy", "random", "mine:last_open"]
    assert found["track"] == "standard" and not any(broken[name] for name in ranked)
    assert [name for name in broken if name in ranked][:3] == ranked[:3]
    assert list(broken.values()) == sorted(broken.values(), key=bool)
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
    Path("keyed.py").write_text(KEYED, "utf-8")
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
        ("--decoding beam-4", "is for an --agent"),
        ("--track check-in --agent check-in --decoding beam-4", "who checks in later"),
        ("--save mine.json", "exactly one --agent"),
        ("--steps 5", "exactly one --agent"),
        ("--agent general --name greedy", "name of a baseline"),
        ("mine.json", "Put --results before"),
        ("--results nowhere.json", "nowhere.json: cannot be read"),
        ("--chart profile.gif", ".png"),
    ],
)
def test_what_cannot_be_scored_is_refused(flags, message):
    assert message in refusal(f"evaluation.benchmark {flags}")


def test_saved_seeds_are_pooled_and_compared_with_every_other_entry():
    scores = [score(random_policy(seed), "rules-v2", "validation") for seed in (1, 2)]
    for seed, each in enumerate(scores):
        each.save(f"mine-{seed}.json", name="mine", training_seed=seed, steps=300_000)
    command = "evaluation.benchmark --results mine-0.json mine-1.json"
    found = results(f"{command} --track rules-v2 --split validation")
    mine = found["mine"]
    assert mine["seeds"] == 2 and mine["versus"].keys() == found.keys() - {"mine"}
    assert mine["gaps"] == pytest.approx((scores[0].gaps + scores[1].gaps) / 2)
    times = [each.seconds_per_instance for each in scores]
    assert mine["seconds_per_instance"] == pytest.approx(sum(times) / 2, rel=1e-3)
    assert mine["division"] == "one-pass"
    assert mine.keys() >= scores[0].to_dict().keys()
    against = mine["versus"]["reverse-pyramid"]
    assert 0 < against["low"] < against["difference"] < against["high"]
    assert against["verdict"] == "worse"

    assert results(command) == found  # the files name their set
    assert "worse" in invoke(f"{command} --chart profile.png").stdout
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")
    assert " | rules | greedy | 2 x 300k |" in invoke(f"{command} --markdown").stdout
    assert "mine-0.json was scored on the validation set" in refusal(f"{command} --split test")
    assert "counts only once" in refusal(f"{command} mine-0.json")


def test_the_command_saves_what_it_scores():
    flags = "--split validation --agent general --name ours --save ours.json"
    printed = results(f"evaluation.benchmark {flags}")["ours"]
    saved = load_result("ours.json")
    assert list(saved.gaps) == printed["gaps"] and saved.steps > 10**6
    assert "outside the protocol" in saved.notes
    assert results("evaluation.benchmark --results ours.json")["ours"] == printed


def test_an_agents_extra_boardings_reach_its_result_however_it_is_scored():
    from training import learn

    run = learn(track="check-in", timesteps=1024, evaluations=1)
    assert run.extra_boardings > 0
    flags = f"--track check-in --split validation --agent {run.folder} --save a.json"
    invoke(f"evaluation.benchmark {flags}")
    assert load_result("a.json").extra_boardings == run.extra_boardings
    assert run.score.to_result(name="mine").extra_boardings == run.extra_boardings
