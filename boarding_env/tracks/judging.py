"""A set's episodes, and the judging of the groups that a method gave in them.

The environment only asks the questions. Its rewards are not used: every answer is scored again
here, by the objective or by the simulator.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from boarding_env._runtime.limits import MAX_RUNS, MAX_SEED
from boarding_env.errors import check_whole
from boarding_env.instances.sets import SPLITS, Instance, Track, find_track, instances
from boarding_env.pattern import from_array, to_array
from boarding_env.problem import Problem
from boarding_env.tracks.results import Score

Progress = Callable[[float], None]  # is told the share of the work that is done


class FlightCounts(NamedTuple):
    """How many flights time an instance, and how often each of them boards."""

    flights: int
    boardings: int


STATIC_FLIGHTS = FlightCounts(1000, 1)
CHECK_IN_FLIGHTS = {"check-in": FlightCounts(64, 8), "check-in-v2": FlightCounts(16, 32)}


class Answer(NamedTuple):
    """What a method did in one episode.

    Attributes:
        groups: The group of each seat, perhaps with padding. An empty seat at check-in has 0.
        passengers: The flight that checked in, on a check-in track.
    """

    groups: np.ndarray
    passengers: np.ndarray | None


class Judge:
    """Deals the episodes of a set, and scores the answers to them.

    An instance has one episode, or at check-in one for each flight, next to each other. The seed
    fixes every flight, so that all methods meet the same ones.

    Attributes:
        cases: The problem or scenario of each episode.
        seeds: What each episode's environment is seeded with.
        stopwatch: It is to run while the method answers.
    """

    def __init__(self, track: str, split: str, seed: int, flights: int | None) -> None:
        from boarding_env.tracks.timing import Stopwatch, machine  # it loads numba

        self.track: Track = find_track(track)
        self.split = split
        self.seed = check_whole("seed", seed, 0, MAX_SEED)
        self.instances = instances(track, split)

        usual = CHECK_IN_FLIGHTS[track] if self.track.checks_in else STATIC_FLIGHTS
        self._counts = usual
        if flights is not None:
            self._counts = usual._replace(flights=check_whole("flights", flights, 1, MAX_RUNS))
        self._is_usual = self._counts == usual or not self.track.timed

        self.episodes_each = self._counts.flights if self.track.checks_in else 1
        self.cases = [each.case for each in self.instances for _ in range(self.episodes_each)]
        rng = np.random.default_rng([self.seed, SPLITS.index(split)])
        self.seeds, self._boarding_keys = rng.integers(2**63, size=(2, len(self.cases))).tolist()
        self.stopwatch = Stopwatch()
        self._machine = machine()

    def score(self, answers: Sequence[Answer], progress: Progress | None, **method: Any) -> Score:
        """Score an answer to each episode. `method` has the fields of `Score` that describe it."""
        patterns = []
        outcomes = []
        for index, instance in enumerate(self.instances):
            episodes = range(index * self.episodes_each, (index + 1) * self.episodes_each)
            problem = instance.problem
            patterns.append(from_array(problem.aircraft, answers[episodes[0]].groups))
            if self.track.timed:
                outcomes.append(self._seconds(instance, episodes, answers))
            else:
                outcomes.append((problem.score(patterns[-1]), problem.score(instance.pattern)))
            if progress:
                progress((index + 1) / len(self.instances))

        objectives, references = np.array(outcomes).T
        # An environment lets no policy break a rule.
        broken = np.zeros(len(patterns), bool)
        if method["kind"] == "patterns":
            broken = ~np.array(list(map(self._keeps_rules, self.instances, patterns)))
        return Score(
            track=self.track.name,
            split=self.split,
            problems=tuple(each.problem for each in self.instances),
            patterns=tuple(patterns),
            objectives=objectives,
            references=references,
            breaks_rules=broken,
            seed=self.seed,
            flights=None if self._is_usual else self._counts.flights,
            seconds_per_instance=self.stopwatch.seconds / len(self.instances),
            machine=self._machine,
            **method,
        )

    def _keeps_rules(self, instance: Instance, pattern: dict[str, int]) -> bool:
        if not self.track.checks_in:
            return instance.problem.admits(pattern)
        return _is_open_to_the_desk(instance.problem, pattern)

    def _seconds(
        self, instance: Instance, episodes: range, answers: Sequence[Answer]
    ) -> tuple[float, float]:
        """The mean times of the groups given and of the reference, on the same boardings."""
        from boarding_env.simulator.simulation import Simulator  # it loads numba

        assert instance.profile
        aircraft = instance.problem.aircraft
        simulator = Simulator(aircraft, instance.profile)
        reference = to_array(aircraft, instance.pattern)
        runs = self._counts.boardings if self.track.checks_in else self._counts.flights
        times = []
        for episode in episodes:
            groups, passengers = answers[episode]
            both = np.stack([groups[: len(reference)], reference])[:, None]
            key = self._boarding_keys[episode]
            times.append(simulator.board(both, key, runs, passengers=passengers)[:, 0])
        method_seconds, reference_seconds = np.mean(times, axis=(0, 2))
        return method_seconds, reference_seconds


def _is_open_to_the_desk(problem: Problem, pattern: dict[str, int]) -> bool:
    """At check-in a group may have any size, but first class alone has group 1."""
    free_groups = range(problem.first_free_group, problem.groups + 1)
    return all(
        pattern[seat.name] == 1 if seat.boards_first else pattern[seat.name] in free_groups
        for seat in problem.aircraft.seats
    )
