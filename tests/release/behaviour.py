"""Seeded episodes, scores, flights and agents' answers, as the installed code gives them."""

import dataclasses
import hashlib
import json
import warnings

import gymnasium
import numpy as np

from boarding_env import (
    InputWarning,
    Problem,
    ProblemGenerator,
    Simulator,
    load_profile,
    score,
)
from boarding_env.sb3 import make_vec_env
from boarding_env.scenario import Scenario
from boarding_env.tracks import instances, load_result, score_patterns
from evaluation import rank_changes
from evaluation.leaderboard.ranking import leaderboard
from solvers import load_agent, solve, strategy

BOARDING = "Boarding-v0"
CHECK_IN = "CheckIn-v0"
SLOTS = 6  # actions, so that every scenario below has padding
OBSERVATIONS = {
    "boarding-full": (BOARDING, {"observation": "full"}),
    "boarding-rules": (BOARDING, {"observation": "rules", "reward": "centred"}),
    "boarding-time": (BOARDING, {"observation": "time", "objective": "time", "runs": 4}),
    "boarding-raw": (BOARDING, {"observation": "raw", "reward": "sparse"}),
    "check-in-full": (CHECK_IN, {"observation": "full"}),
    "check-in-party": (CHECK_IN, {"observation": "party", "passenger_weight": 0.5}),
    "check-in-traffic": (
        CHECK_IN,
        {
            "observation": "traffic",
            "reward": "dense",
            "prior": lambda scenario: strategy(scenario.problem, "reverse-pyramid"),
        },
    ),
    "check-in-raw": (CHECK_IN, {"observation": "raw", "runs": 2}),
}
GRIDS = {"boarding-grid": BOARDING, "check-in-grid": CHECK_IN}
WEIGHTS = {
    "seat": 2.3,
    "within_same_side": 0.7,
    "within_other_side": 1.9,
    "within_rows": 1.2,
    "between_same_side": 3.1,
    "between_other_side": 0.4,
    "between_rows": 1.6,
}
TRACKS = {
    "standard": BOARDING,
    "rules": BOARDING,
    "transfer": BOARDING,
    "time": BOARDING,
    "check-in": CHECK_IN,
    "rules-v2": BOARDING,
    "transfer-v2": BOARDING,
    "time-v2": BOARDING,
    "check-in-v2": CHECK_IN,
}
FORMS = ("single", "vector", "sb3")
EPISODES = 3  # of each environment of a form
# The built-in `airline` may be corrected, so a copy stands in for it as a user's own file.
PROFILES = ("field", "mixed", "paper", "schultz", "former-airline.toml", "busy.toml")


def action(step, count):
    """Fixed and irregular. Some are masked, and so go to the nearest open group."""
    return step**2 % 23 % count


def scenarios(environment):
    narrow = {}
    wide = {}
    if environment == BOARDING:  # check-in has no such rules
        narrow = {"min_size": 7, "max_size": 14, "weights": WEIGHTS}
        narrow["pins"] = {"3B": 4, "6F": 2, "8A": 5, "8C": 3}
        wide = {"sizes": [11, 19, 15], "weights": WEIGHTS | {"seat": 0.6, "within_rows": 2.7}}
        wide["pins"] = {"2D": 3, "5K": 2, "6A": 4}
    return [
        Scenario(Problem("narrow.toml", 5, **narrow), load_profile("busy.toml")),
        Scenario(Problem("wide.toml", 4, **wide), load_profile("former-airline.toml")),
        Scenario(Problem("wide.toml", 6), load_profile("busy.toml", compliance=0.95)),
        Scenario(Problem("narrow.toml", 3), load_profile("mixed")),
    ]


def episodes(case):
    """An episode of each scenario, end to end. A reset counts as a step with no reward."""
    return play_scenarios(*OBSERVATIONS[case])


def grids(case):
    """Each key of the grid observation, over the same episodes."""
    observations = play_scenarios(GRIDS[case], {"observation": "grid"})["observations"]
    return {key: np.array([each[key] for each in observations]) for key in observations[0]}


def play_scenarios(environment, options):
    generator = ProblemGenerator(rows=(8, 8), groups=(3, SLOTS), twin_aisle=1.0)
    env = gymnasium.make(f"boarding_env:{environment}", generator=generator, **options)
    steps = []
    for seed, scenario in enumerate(scenarios(environment)):
        observation, info = env.reset(seed=seed, options={"problem": scenario})
        steps.append((observation, 0.0, info["action_mask"], False))
        ended = False
        while not ended:
            observation, reward, ended, _, info = env.step(action(len(steps), SLOTS))
            steps.append((observation, reward, info["action_mask"], info["invalid_action"]))
    columns = map(np.array, zip(*steps, strict=True))
    return dict(zip(("observations", "rewards", "masks", "invalid"), columns, strict=True))


class Log:
    """Sums up each episode of one environment, as whole ones of a track are too large to store."""

    def __init__(self):
        self.episodes = []

    def begin(self, problem):
        self.episodes.append({"problem": problem.key, "steps": 0, "open": 0, "seen": 0, "paid": 0})

    def see(self, observation, mask):
        """Weights differ by place and by step, so that values cannot move about unnoticed."""
        episode = self.episodes[-1]
        episode["steps"] += 1
        weights = np.sin(np.arange(len(observation)) + episode["steps"])
        episode["seen"] += float(observation @ weights)
        episode["open"] += int(mask @ np.arange(1, len(mask) + 1))

    def pay(self, reward):
        self.episodes[-1]["paid"] += float(reward)


def single_draws(track):
    env = gymnasium.make(f"boarding_env:{TRACKS[track]}", track=track)
    log = Log()
    for episode in range(EPISODES):
        observation, info = env.reset(seed=None if episode else 7)
        log.begin(env.unwrapped.problem)
        ended = False
        step = 0
        while not ended:
            log.see(observation, info["action_mask"])
            observation, reward, ended, _, info = env.step(action(step, env.action_space.n))
            log.pay(reward)
            step += 1
    return [log]


def vector_draws(track, for_sb3):
    if for_sb3:
        envs = make_vec_env(TRACKS[track], num_envs=2, track=track)
        envs.seed(11)
        observations = envs.reset()
    else:
        envs = gymnasium.make_vec(f"boarding_env:{TRACKS[track]}", 2, track=track)
        observations, _ = envs.reset(seed=11)
    logs = [Log(), Log()]
    fresh = np.ones(2, bool)  # the observation is the first of an episode
    idle = np.zeros(2, bool)  # Gymnasium's vector spends the step after an end on the restart
    step = 0
    while any(len(log.episodes) <= EPISODES for log in logs):
        masks = envs.action_masks()
        for i in np.flatnonzero(fresh):
            logs[i].begin(envs.unwrapped.problem[i])
        for i in np.flatnonzero(~idle):
            logs[i].see(observations[i], masks[i])
        actions = np.array([action(step + i, masks.shape[1]) for i in range(2)])
        observations, rewards, ended, *_ = envs.step(actions)
        for log, reward in zip(logs, rewards, strict=True):
            log.pay(reward)
        if for_sb3:
            fresh = ended
        else:
            fresh = idle
            idle = ended
        step += 1
    return logs


def draws(track, form):
    logs = single_draws(track) if form == "single" else vector_draws(track, form == "sb3")
    return [log.episodes[:EPISODES] for log in logs]


def scores(track):
    steps = iter(range(10**6))

    def policy(observations, masks):
        return np.full(len(masks), action(next(steps), masks.shape[1]))

    def pyramid(instance):
        return strategy(instance.problem, "reverse-pyramid")

    played = score(policy, track, "validation")
    return {
        "policy": played.objectives.tolist(),
        "masked_actions": played.masked_actions,
        "references": played.references.tolist(),
        "reverse-pyramid": score_patterns(pyramid, track, "validation").objectives.tolist(),
    }


def frozen_set(track, split):
    """A digest of its problems, and of the best pattern of each."""
    lines = [f"{each.problem.key} {list(each.actions)}" for each in instances(track, split)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def flights(profile):
    simulators = {
        "one aisle": Simulator("narrow.toml", profile),
        "two aisles and doors": Simulator("wide.toml", load_profile(profile, doors=2)),
        "737": Simulator("737", profile),
        "manifest": Simulator("cabin.toml", profile, manifest="flight.csv"),
    }
    found = {}
    for name, simulator in simulators.items():
        pattern = strategy(Problem(simulator.aircraft, 4), "reverse-pyramid")
        found[name] = simulator.run(pattern, runs=6, seed=3).times.tolist()
    return found


def fitted_profile(path):
    """Its values, the flights that it gives, and the range that the advice takes from it."""
    door = rank_changes("cabin.toml", "outside-in", path, groups=4, runs=20)["rear-door"]
    return {
        "values": load_profile(path).to_dict(),
        "flights": flights(path),
        "rear door": float(door.saving),
    }


def result_file(path):
    """What a result file holds, and the figures that the leaderboard makes of it."""
    result = load_result(path)
    standing = leaderboard(result.track, result.split, [path])[result.name]
    figures = {"headline": standing.headline, "mean_gap": standing.mean_gap}
    return json.loads(json.dumps(dataclasses.asdict(result) | figures))


def options(environment):
    """What the options that both environments share do to observations and infos."""
    cases = {
        "plain": {},
        "dictionary": {"dict_observation": True},
        "own keys": {"dict_observation": ("obs", "mask")},
        "uniform": {"uniform_info": True, "on_masked": "nearest", "render_mode": "ansi"},
    }
    found = {}
    for name, given in cases.items():
        env = gymnasium.make(f"boarding_env:{environment}", aircraft="cabin.toml", **given)
        observation, first = env.reset(seed=0)
        ended = False
        while not ended:
            _, _, ended, _, last = env.step(0)
        found[name] = {
            "observation": sorted(observation) if "dict_observation" in given else len(observation),
            "actions": int(env.action_space.n),
            "first info": dict.fromkeys(first, True),
            "last info": dict.fromkeys(last, True),
            "pattern": "".join(map(str, env.unwrapped.pattern.values())),
        }
    return found


def answer(folder):
    """The groups that a run folder's agent gives."""
    agent = load_agent(folder)
    problem = Problem("cabin.toml", 4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the cabin is small for a recipe
        if agent.environment == CHECK_IN:
            simulator = Simulator("cabin.toml", "mixed", manifest="flight.csv")
            pattern = solve(problem, "agent", agent=folder, simulator=simulator).pattern
        else:
            pattern = agent.pattern(problem)
    groups = " ".join(f"{seat}={group}" for seat, group in sorted(pattern.items()))
    return {"environment": agent.environment, "observation": agent.observation, "groups": groups}
