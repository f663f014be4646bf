"""Scoring on a track's frozen instances. The environment only asks: its rewards are not used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from boarding_env.errors import InputError, check_whole
from boarding_env.instances.sets import SPLITS, TRACKS, Instance, find_track, instances
from boarding_env.limits import MAX_SEED
from boarding_env.pattern import Pattern, from_array, to_array
from boarding_env.policy import as_policy, shapes, stated_options, warn_if_rescaled
from boarding_env.problem import Problem
from boarding_env.simulator.results import Estimate

OPTIMAL_GAP = 1e-6  # rounding: the next best pattern can be within 1e-4
FLIGHTS = 1000  # that time a pattern
CHECK_IN_FLIGHTS, BOARDINGS = 64, 8  # that check in on each instance; boardings of each of them


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """Each sequence has an entry for each instance. Lower is better throughout."""

    track: str
    split: str
    problems: tuple[Problem, ...]
    patterns: tuple[dict[str, int], ...]  # on `check-in`, the groups of the first flight
    objectives: np.ndarray  # interferences, or mean seconds
    references: np.ndarray  # the proven optima, or the best known patterns on the same flights
    breaks_rules: np.ndarray  # other groups, sizes or pins than the problem's; a policy never does
    masked_actions: int = 0  # each went to the nearest open group

    @property
    def gaps(self) -> np.ndarray:
        gaps = self.objectives - self.references
        return np.where(abs(gaps) > OPTIMAL_GAP, gaps, 0.0)

    @property
    def relative_gaps(self) -> np.ndarray:
        return self.gaps / self.references

    @property
    def headline(self) -> float:
        scales = [each.random_objective for each in instances(self.track, self.split)]
        return float(np.mean(self.gaps / scales))

    @property
    def mean_gap(self) -> float:
        return float(self.gaps.mean())

    @property
    def ci95(self) -> float:
        """Half the width of the mean's 95% interval, over instances."""
        return Estimate.of(self.gaps).ci95 or 0.0

    @property
    def worst_gap(self) -> float:
        return float(self.gaps.max())

    @property
    def share_optimal(self) -> float | None:
        """None where the references are not proven, as on a timed track."""
        if not all(instance.proven for instance in instances(self.track, self.split)):
            return None
        return float(np.mean((self.gaps == 0) & ~self.breaks_rules))

    def to_dict(self) -> dict[str, Any]:
        return {
            "mean_gap": self.mean_gap,
            "ci95": self.ci95,
            "worst_gap": self.worst_gap,
            "mean_relative_gap": float(self.relative_gaps.mean()),
            "share_optimal": self.share_optimal,
            "masked_actions": self.masked_actions,
            "breaks_rules": int(self.breaks_rules.sum()),
            "gaps": self.gaps.tolist(),
        }

    def __repr__(self) -> str:
        share, broken = self.share_optimal, self.breaks_rules.sum()
        spec, unit = (".1f", " s") if find_track(self.track).timed else (".3f", "")
        parts = [
            f"mean gap {self.mean_gap:z{spec}} ± {self.ci95:{spec}}{unit}",
            f"worst {self.worst_gap:z{spec}}{unit}",
            *([] if share is None else [f"{share:.0%} optimal"]),
            f"breaks the rules of {broken}" if broken else f"{self.masked_actions} masked actions",
        ]
        return f"{self.track}, {len(self.problems)} {self.split} instances: {', '.join(parts)}"


def score(policy: Any, track: str, split: str = "test", *, seed: int = 0, **options: Any) -> Score:
    """Play every instance at once, and score the patterns that come of it.

    `policy` is a function `policy(observations, masks) -> actions` on batches, or has an SB3-like
    `predict`. Row i is the same episode in every call, and is ignored once that has ended.
    `options` go to the environment. `observation` defaults to the policy's attribute of that name,
    and `dict_observation` to the keys of its `observation_space`.
    `seed` picks the flights of a timed track.
    """
    act, environment = as_policy(policy), find_track(track).environment
    own = getattr(policy, "environment", None)
    if own != environment and any(own == each.environment for each in TRACKS.values()):
        raise InputError(f"the policy plays {own}, and {track} is on {environment}.")
    trial = _Trial(track, split, seed, stated_options(policy) | options)
    adapter, core, observations = trial.adapter, trial.adapter.core, trial.observations
    _check_space(getattr(policy, "observation_space", None), adapter.one_observation_space())
    warn_if_rescaled(policy)
    running, masked = np.ones(core.num_envs, bool), 0
    while running.any():
        observations = core.step(act(adapter.shown(observations), core.masks) * running)
        masked += int(core.redirected[running].sum())
        running &= ~core.ended
    return trial.judge(np.split(core.groups, len(trial.instances)), masked)


def score_patterns(
    method: Callable[[Instance], Pattern], track: str, split: str = "test", *, seed: int = 0
) -> Score:
    """Score a strategy or a solver, which gives each instance its whole pattern at once."""
    trial = _Trial(track, split, seed, {})
    patterns = [to_array(each.problem.aircraft, method(each)) for each in trial.instances]
    return trial.judge([np.tile(pattern, (trial.episodes, 1)) for pattern in patterns])


def _check_space(theirs: Any, ours: spaces.Space) -> None:
    if isinstance(theirs, spaces.Space) and shapes(theirs) != shapes(ours):
        raise InputError(
            f"the policy reads observations of shape {shapes(theirs)}, and these have "
            f"{shapes(ours)}. Give the track and the observation that it was trained with."
        )


class _Trial:
    """Every instance of a set, begun in one core, with the flights that a seed gives them."""

    def __init__(self, track: str, split: str, seed: int, options: dict[str, Any]) -> None:
        from boarding_env.envs.adapter import Adapter  # it loads numba

        self.track, self.split, self.instances = find_track(track), split, instances(track, split)
        self.episodes = CHECK_IN_FLIGHTS if self.track.checks_in else 1  # of each instance
        cases = [case for each in self.instances for case in [each.case] * self.episodes]
        rng = np.random.default_rng([check_whole("seed", seed, 0, MAX_SEED), SPLITS.index(split)])
        seeds, self.keys = rng.integers(2**63, size=(2, len(cases))).tolist()
        options = self.track.environment_options(self.track.environment, options)
        options["runs"] = 1  # the rewards are not used, so they may be rough
        self.adapter = Adapter(self.track.environment, len(cases), **options)
        self.adapter.core.seed(seeds)
        self.observations = self.adapter.begin({"problem": cases})

    def judge(self, groups: Sequence[np.ndarray], masked_actions: int = 0) -> Score:
        """`groups[instance][episode, seat]` is what was chosen."""
        patterns, broken = [], []
        results: list[tuple[float, float]] = []
        for i, (instance, given) in enumerate(zip(self.instances, groups, strict=True)):
            problem = instance.problem
            given = given[:, : len(problem.aircraft.seats)]
            pattern = from_array(problem.aircraft, given[0])
            if self.track.timed:
                results.append(self._seconds(i, given))
            else:
                results.append((problem.score(pattern), problem.score(instance.pattern)))
            # Check-in has no sizes to keep to, and may leave a group empty.
            keeps = (
                given.max() <= problem.groups if self.track.checks_in else problem.admits(pattern)
            )
            patterns.append(pattern)
            broken.append(not keeps)
        objectives, references = np.array(results).T
        return Score(
            self.track.name,
            self.split,
            tuple(each.problem for each in self.instances),
            tuple(patterns),
            objectives,
            references,
            breaks_rules=np.array(broken),
            masked_actions=masked_actions,
        )

    def _seconds(self, i: int, given: np.ndarray) -> tuple[float, float]:
        """The mean times of the groups given and of the reference, on the same boardings."""
        from boarding_env.simulator.simulation import Simulator

        instance, times = self.instances[i], []
        core: Any = self.adapter.core
        assert instance.profile
        simulator = Simulator(instance.problem.aircraft, instance.profile)
        reference = simulator.encode(instance.pattern)
        for env, groups in enumerate(given, i * self.episodes):
            pair, key = np.stack([groups, reference])[:, None], self.keys[env]
            if self.track.checks_in:
                results = simulator.board(pair, key, BOARDINGS, 1, core.passengers(env))
            else:
                results = simulator.board(pair, key, FLIGHTS)
            times.append(results[:, 0])
        ours, theirs = np.mean(times, axis=(0, 2))
        return ours, theirs
