"""The baselines that give each group a cost from its features: `rule` and `linear`.

`rule` is one line for each kind of track, chosen among a handful on the validation sets.

`linear` is a weighted sum, fitted by the cross-entropy method. Each generation draws candidates
from a normal distribution, plays them all on the same few training problems and flights, and moves
the distribution towards the best of them.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from boarding_env.envs.adapter import make_adapter
from boarding_env.envs.features import FEATURES
from boarding_env.envs.rollout import transitions
from boarding_env.tracks import Track
from solvers.search.selection import CrossEntropy

NamedFeatures = dict[str, np.ndarray]

CANDIDATES = 24  # in a generation
PROBLEMS = 2  # that each of them plays
ELITE = 6  # the best candidates, which the distribution moves towards

# A shared feature is the same for every group, so it counts only through a product.
PRODUCTS = {
    "time": (
        "position position",
        "position from_door",
        "position window",
        "position aisle_seat",
        "position side",
        "off_layer off_layer",
    ),
    "traffic": (
        "position position",
        "position distance",
        "position shallowest",
        "position deepest",
        "position effort",
        "position side",
    ),
}


def richest_observation(track: Track) -> str:
    """The one in which a simple policy does best. `rules` has lookaheads that `full` lacks."""
    return track.observation if track.timed else "rules"


def by_name(observations: np.ndarray, environment: str, observation: str) -> NamedFeatures:
    """Each feature as `[episode, group]`. A shared one has a single column, so it broadcasts."""
    group_names, shared_names = FEATURES[environment, observation]
    shared_start = observations.shape[1] - len(shared_names)
    groups = observations[:, :shared_start].reshape(len(observations), -1, len(group_names))
    features = {name: groups[:, :, i] for i, name in enumerate(group_names)}
    for i, name in enumerate(shared_names, shared_start):
        features[name] = observations[:, i, None]
    return features


def cheapest_open(costs: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """For each episode, the open group with the least cost. The earlier one wins a tie."""
    return np.where(masks, costs, np.inf).argmin(1)


def _interferences(features: NamedFeatures) -> np.ndarray:
    """What the seat would cost in its half-row and row, less how far the group lags in filling."""
    return features["seat_outlook"] + features["row_net"] - features["lead"]


def _time(features: NamedFeatures) -> np.ndarray:
    """Board outside-in, spread each group over the rows, and call far seats a little sooner."""
    far_and_late = features["position"] * features["from_door"]
    return features["off_layer"] + features["in_the_way"] + features["in_row"] + far_and_late / 2


def _check_in(features: NamedFeatures) -> np.ndarray:
    """Call a party the sooner, the farther it sits from its door and from the aisle."""
    return abs(features["position"] + features["distance"] / 2 + features["shallowest"])


COSTS = {"rules": _interferences, "time": _time, "traffic": _check_in}  # by observation


class RulePolicy:
    """Takes the open group that costs least by the track's rule."""

    def __init__(self, track: Track) -> None:
        self.environment = track.environment
        self.observation = richest_observation(track)

    def __call__(self, observations: np.ndarray, masks: np.ndarray) -> np.ndarray:
        features = by_name(observations, self.environment, self.observation)
        return cheapest_open(COSTS[self.observation](features), masks)


def terms_of(environment: str, observation: str) -> list[list[str]]:
    """What the weights multiply: each term is the product of the features named."""
    group_names, _ = FEATURES[environment, observation]
    own = [name for name in group_names if name not in ("open", "exists")]
    return [term.split() for term in (*own, *PRODUCTS.get(observation, ()))]


@dataclass(frozen=True, eq=False)
class LinearPolicy:
    """Takes the open group with the least weighted sum of terms.

    Attributes:
        environment: The id of the environment that it plays.
        observation: The observation that it reads.
        weights: One for each term. With a row for each episode, each plays by its own.
    """

    environment: str
    observation: str
    weights: np.ndarray

    def __call__(self, observations: np.ndarray, masks: np.ndarray) -> np.ndarray:
        features = by_name(observations, self.environment, self.observation)
        terms = [
            reduce(np.multiply, [features[name] for name in term])
            for term in terms_of(self.environment, self.observation)
        ]
        costs = np.stack(terms, axis=2) @ self.weights[..., None]
        return cheapest_open(costs[:, :, 0], masks)


def train_linear(track: Track, timesteps: int, seed: int) -> LinearPolicy:
    """Fit the weights on a track's generator, from zero, in at most `timesteps` steps.

    Every step of every candidate counts. The generation that the budget cuts short is dropped.
    """
    environment = track.environment
    observation = richest_observation(track)
    episodes = PROBLEMS * CANDIDATES
    core = make_adapter(environment, episodes, track=track.name, observation=observation).core
    rng = np.random.default_rng(seed)
    terms = len(terms_of(environment, observation))
    distribution = CrossEntropy(np.zeros(terms), np.ones(terms), mean_step=0.5, variance_step=0.1)
    steps = 0
    while True:
        candidates = distribution.draw(rng, CANDIDATES)
        # Episodes with one seed have the same problem and the same flights.
        core.seed(rng.integers(2**63, size=PROBLEMS).repeat(CANDIDATES).tolist())
        policy = LinearPolicy(environment, observation, np.tile(candidates, (PROBLEMS, 1)))
        for transition in transitions(core, policy, core.reset()):
            steps += int(transition.running.sum())
            if steps + episodes > timesteps:
                return LinearPolicy(environment, observation, distribution.mean)
        order = _best_first(core.objectives.reshape(PROBLEMS, CANDIDATES))
        distribution.update(candidates[order[:ELITE]])


def _best_first(objectives: np.ndarray) -> np.ndarray:
    """Order the candidates of `[problem, candidate]`, with each problem on its own scale."""
    spreads = objectives.std(1, keepdims=True) + 1e-9
    return np.argsort((objectives / spreads).sum(0), kind="stable")
