"""The core of `Boarding-v0`: build a pattern one seat at a time."""

from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.envs import boarding_kernels as kernels
from boarding_env.envs.core import FEATURE_LIMIT, Core
from boarding_env.envs.options import OBJECTIVES, REWARDS
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.generator import ProblemGenerator
from boarding_env.objective import Weights
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.simulation import Simulator


class BoardingCore(Core):
    """Each step gives the next free seat a group: row by row, each half-row from the window.

    The problem is `problem`, a new one from `generator` at each reset, or `Problem(**options)`.
    An episode's rewards add up to minus its `objective`: the interferences, or the mean seconds
    that `runs` fresh flights of `profile` take. Interferences are paid out step by step with
    `reward="dense"`, at the end with `"sparse"`, and less the problem's constant with `"centred"`.
    """

    GROUP_FEATURES, SHARED_FEATURES = kernels.GROUP_FEATURES, kernels.SHARED_FEATURES

    def __init__(
        self,
        num_envs: int = 1,
        *,
        problem: Problem | None = None,
        generator: ProblemGenerator | None = None,
        objective: str = "interferences",
        reward: str = "dense",
        profile: str | Path | Profile = "field",
        runs: int = 32,
        on_masked: str = "nearest",
        **options: Any,
    ) -> None:
        check_choice("objective", objective, OBJECTIVES)
        check_choice("reward", reward, REWARDS)
        if bool(problem) + bool(generator) + bool(options) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its options: one.")
        self.generator, self.reward, self.runs = generator, reward, check_whole("runs", runs, 1)
        self.profile, self.timed = load_profile(profile), objective == "time"
        if generator:
            slots, seats, weights = generator.groups[1], generator.max_seats, Weights()
        else:
            problem = problem or Problem(**options)
            slots, seats, weights = (
                problem.free_groups,
                len(problem.aircraft.seats),
                problem.weights,
            )
        super().__init__(num_envs, slots, on_masked)

        self._weights = astuple(weights)
        self._sparse = reward == "sparse" or self.timed
        self._plans = np.zeros((num_envs if generator else 1, seats + 1), kernels.STEP)
        self.problems: list[Problem] = [problem] * num_envs  # type: ignore[list-item]
        self.episodes = np.zeros(num_envs, kernels.EPISODE)
        self.state = np.zeros((num_envs, slots + 2), kernels.GROUP)
        self.groups = np.zeros((num_envs, seats), np.int16)
        if problem:
            self._start = self._load(0, problem)

    def aircraft(self, env: int) -> Aircraft:
        return self.problems[env].aircraft

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        if self.generator:
            for env in envs:
                self.problems[env] = problem = self.generator(self.rngs[env])
                self.episodes[env], self.state[env], self.groups[env] = self._load(env, problem)
        else:
            self.episodes[envs], self.state[envs], self.groups[envs] = self._start
        arrays = self._plans, self.episodes, self.state, self._weights
        kernels.begin(envs, *arrays, self.masks, observations)

    def branch(self, parents: np.ndarray) -> None:
        """Make each episode a copy of its parent, as a beam search needs. One problem only."""
        for array in (self.episodes, self.state, self.groups, self.masks):
            array[:] = array[parents]

    def added_costs(self) -> np.ndarray:
        """The interferences that the next seat would add in each group."""
        return (self.state["seat_cost"] + self.state["aisle_cost"])[:, 1:-1]

    def futures(self) -> np.ndarray:
        """Equal for episodes that the same actions would cost the same from here on."""
        names = ["ahead", "ahead_across", "near", "across"]
        if not self.problems[0].fixed_sizes:  # then the final sizes reprice the past too
            names += ["within", "between"]
        counts = np.concatenate([self.state[name] for name in names], axis=1)
        return counts.view(f"V{counts.itemsize * counts.shape[1]}")[:, 0]

    def _advance(self, actions: np.ndarray, observations: np.ndarray) -> int:
        ended = kernels.advance(
            actions,
            self._plans,
            self.episodes,
            self.state,
            self._weights,
            self.groups,
            self.masks,
            self.rewards,
            self.ended,
            self.redirected,
            observations,
        )
        if self._sparse:
            self.rewards.fill(0)
        return ended

    def _finish(self, envs: np.ndarray) -> None:
        self.objectives[envs] = self.episodes["potential"][envs] + self.episodes["constant"][envs]
        if self.timed:
            for env in envs:
                simulator = Simulator(self.aircraft(env), self.profile)
                groups = self.groups[None, None, env, : len(simulator.aircraft.seats)].copy()
                key = int(self.rngs[env].integers(2**63))
                self.objectives[env] = simulator.board(groups, key, self.runs)[0, 0].mean()
        if self._sparse:
            self.rewards[envs] = -self.objectives[envs]

    def _load(self, env: int, problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Store a problem's plan, and return its opening episode, state and groups."""
        seats, groups, w = len(problem.free_seats), problem.free_groups, problem.weights
        self._plans[env, : seats + 1] = _plan(problem)

        state = np.zeros(self.state.shape[1], kernels.GROUP)
        free = state[1 : groups + 1]
        free["lower"], free["upper"], free["booked"] = (
            problem.lower,
            problem.upper,
            problem.pin_counts,
        )
        state["inverse"][0] = 1  # first class is counted in shares of its size

        episode, aisles = np.zeros((), kernels.EPISODE), problem.aircraft.aisles
        episode["steps"], episode["groups"], episode["mean_size"] = seats, groups, seats / groups
        episode["first_group"], episode["per_aisle"] = problem.first_free_group, 1 / aisles
        episode["spare"] = seats - np.maximum(state["lower"], state["booked"]).sum()
        episode["free_sizes"] = not problem.fixed_sizes
        within, between = w.within_rows * (seats / aisles - groups), w.between_rows * (groups - 1)
        episode["constant"] = problem.first_cost + within / 2 + between / aisles / 2
        episode["drip"] = 0 if self.reward == "centred" else episode["constant"] / seats

        given = np.zeros(self.groups.shape[1], np.int16)
        given[: len(problem.aircraft.seats)] = 1
        given[problem.free_seats] = 0
        return episode, state, given


def _plan(problem: Problem) -> np.ndarray:
    """All that is known of each step before the episode starts."""
    free, rows = problem.free_seats, problem.free_rows
    n, done = len(free), np.arange(len(free))
    half_widths = [len(half) for row in rows for half in row]
    row_widths = [sum(map(len, row)) for row in rows]
    aisle = np.array([problem.aircraft.seats[i].aisle for i in free])

    plan = np.zeros(n + 1, kernels.STEP)
    plan["pin"][n], plan["shared"][n, 0] = -1, 1
    steps = plan[:n]
    steps["seat"], steps["pin"] = free, problem.pinned[free]
    steps["first_ahead"] = problem.first_ahead[free]
    steps["changes_aisle"][:-1] = aisle[1:] != aisle[:-1]
    for unit, widths in (("half_row", half_widths), ("row", row_widths)):
        steps[f"{unit}_left"] = np.repeat(np.cumsum(widths), widths) - done - 1
        steps[f"{unit}s"] = np.repeat(np.arange(len(widths), 0, -1), widths)
    shared = {
        "progress": done / n,
        "half_row_left": steps["half_row_left"] - 1,
        "half_row_width": np.repeat(half_widths, half_widths) - 2.5,
        "row_left": steps["row_left"] / 2 - 1,
        "row_width": np.repeat(row_widths, row_widths) - 5,
        "width_to_come": (n - done + np.repeat(row_widths, row_widths) - steps["row_left"] - 1)
        / steps["rows"]
        - 5,
        "last_rows": 1 / steps["rows"],
        "groups": problem.free_groups / 2 - 2,
        "smallness": 30 * problem.free_groups / n,
        "first_ahead": steps["first_ahead"],
        "twin_aisle": problem.aircraft.aisles - 1,
    }
    for column, name in enumerate(kernels.SHARED_FEATURES):
        steps["shared"][:, column] = np.clip(shared[name], -FEATURE_LIMIT, FEATURE_LIMIT)
    return plan
