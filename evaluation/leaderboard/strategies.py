"""The baselines that need no training: random play, and the named strategies."""

from boarding_env.policy import random_policy
from boarding_env.tracks import Result, score, score_patterns
from solvers.strategies import STRATEGIES, strategy

NAMES = tuple(STRATEGIES)


def strategy_result(name: str, track: str, split: str, seed: int = 0) -> Result:
    """Score one of `NAMES`. Here `random` takes any open group, and so keeps to the sizes."""
    if name == "random":
        played = score(random_policy(seed), track, split, seed=seed)
        return played.to_result(name=name, steps=0, decoding="sampling")
    scored = score_patterns(lambda each: strategy(each.problem, name), track, split, seed=seed)
    return scored.to_result(name=name, steps=0)
