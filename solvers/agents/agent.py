"""Trained agents: loading them without pickles, and asking them for actions and patterns."""

import warnings
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.check_in.core import check_in
from boarding_env.envs.features import FEATURES
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError, InputWarning, check_choice, check_whole, listing
from boarding_env.pattern import from_array
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.simulation import Simulator
from solvers.agents import experience
from solvers.agents.compiled import CompiledScorer
from solvers.agents.decoding import Scores, beam, parse_decoding, sample
from solvers.agents.folder import RECORD, WEIGHTS, Record, RunFolder
from solvers.agents.network import Scorer


def make_scorer(record: Record) -> Scorer:
    group, shared = FEATURES[record["environment"], record["observation"]]
    hidden, groups = record["network"]["hidden"], record["network"]["groups"]
    check_whole("hidden", hidden, 1, 1024)
    check_whole("groups", 1 if groups is None else groups, 1, 1024)
    return Scorer(len(group), len(shared), hidden, groups)


@dataclass(frozen=True, eq=False)
class Agent:
    """A trained policy. It reads the observation named `observation` of `environment`."""

    record: Record = field(repr=False)
    scorer: Scorer = field(repr=False)
    folder: Path

    @classmethod
    def load(cls, source: str | Path) -> "Agent":
        folder = RunFolder.find(source)
        record = folder.read_record()
        with (
            folder.reading(RECORD),
            torch.random.fork_rng(devices=[]),
        ):  # making a layer draws weights
            scorer = make_scorer(record).float()
            check_choice("objective", record["task"]["objective"], OBJECTIVES)
            experience.outside(record["trained_on"], {})
        weights = folder.read_arrays(WEIGHTS)
        with folder.reading(WEIGHTS):
            scorer.load_state_dict({name: torch.tensor(each) for name, each in weights.items()})
        return cls(record, scorer, folder.path)

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def environment(self) -> str:
        return self.record["environment"]

    @property
    def observation(self) -> str:
        return self.record["observation"]

    @property
    def trained_on(self) -> experience.Range:
        """The least and most of each trait of the cabins, rules and traffic in its training."""
        return self.record["trained_on"]

    @property
    def checks_in(self) -> bool:
        return self.environment == "CheckIn-v0"

    @property
    def timed(self) -> bool:
        return self.record["task"]["objective"] == "time"

    @property
    def scores(self) -> Scores:
        """From a batch of observations to a logit for each group. Each thread needs its own."""
        on_cpu = next(self.scorer.parameters()).is_cpu
        return CompiledScorer(self.scorer if on_cpu else deepcopy(self.scorer).cpu())

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, None]:
        """As MaskablePPO's, for one observation or a batch. It is greedy unless told otherwise."""
        if isinstance(observation, dict):
            observation = observation["observation"]
        batch = np.array(observation, np.float32, ndmin=2)
        slots = self._slots(batch, action_masks)
        scores = self.scores(batch)
        if not deterministic:
            scores += np.random.gumbel(size=scores.shape)  # the global generator, as in SB3
        if action_masks is not None:
            scores = np.where(np.reshape(action_masks, (-1, slots)), scores, -np.inf)
        return scores.argmax(1).reshape(np.shape(observation)[:-1]), None

    def pattern(
        self,
        problem: Problem,
        decoding: str = "greedy",
        seed: int = 0,
        profile: str | Path | Profile = "field",
    ) -> dict[str, int]:
        """The agent's seat map. Its choices and the environment's rewards are all that goes in."""
        if self.checks_in:
            raise InputError("a check-in agent needs a flight. Give --manifest.")
        kind, width = parse_decoding(decoding)
        self.check_fits(problem, decoding)
        self._warn_outside_range(problem, profile := load_profile(profile))
        options: dict[str, Any] = {"problem": problem, "profile": profile, "reward": "centred"}
        options["observation"] = self.observation
        cores = [BoardingCore(1 if kind == "beam" else width, **options)]
        sample(self.scores, cores[0], np.random.default_rng(seed))
        if kind == "beam":
            cores.insert(0, BoardingCore(width, **options))
            beam(self.scores, cores[0])
        best = min(cores, key=lambda core: core.objectives.min())
        return from_array(problem.aircraft, best.groups[best.objectives.argmin()])

    def check_in(self, problem: Problem, simulator: Simulator, runs: int, seed: int) -> np.ndarray:
        """The groups `[flight, seat]` it gives on the flights of `simulator.run`; 0 if empty."""
        self.check_fits(problem)
        self._warn_outside_range(problem, _traffic(simulator))
        scores = self.scores
        return check_in(
            lambda seen, _: scores(seen).argmax(1), problem, simulator, runs, seed, self.observation
        )

    def answer(
        self, problem: Problem, simulator: Simulator | None, decoding: str, seed: int
    ) -> dict[str, int]:
        """A seat map or, from a check-in agent, the groups of the simulator's manifest."""
        if not (self.checks_in and simulator and simulator.manifest):
            return self.pattern(
                problem, decoding, seed, _traffic(simulator) if simulator else "field"
            )
        self.check_fits(problem, decoding)
        return from_array(problem.aircraft, self.check_in(problem, simulator, 1, seed)[0])

    def check_fits(self, problem: Problem, decoding: str = "greedy") -> None:
        if self.checks_in and problem.pins:
            raise InputError("a check-in agent cannot keep to pins. Leave them out.")
        if decoding != "greedy" and self.timed:
            raise InputError(
                f"this agent learned time, which {decoding} cannot pick by. Use greedy."
            )
        if self.scorer.groups not in (None, problem.free_groups):
            groups = self.scorer.groups + problem.first_free_group - 1
            raise InputError(
                f"the agent knows {self.scorer.groups} free groups, and this problem has "
                f"{problem.free_groups}. Use --groups {groups}, or --agent general."
            )

    def _warn_outside_range(self, problem: Problem, profile: Profile) -> None:
        found = experience.traits(problem, profile if self.timed else None, self.checks_in)
        if misses := experience.outside(self.trained_on, found):
            warnings.warn(
                f"the agent {self.name} is outside the range it was trained on: "
                f"{listing(misses, 3)}. Its answer is valid but may be poor. "
                f"Use the method {'search' if self.timed else 'auto'}.",
                InputWarning,
                stacklevel=3,
            )

    def _slots(self, batch: np.ndarray, masks: Any) -> int:
        """The number of actions, if these observations are of the kind that the agent reads."""
        per_group, shared = self.scorer.per_group, self.scorer.shared
        slots, rest = divmod(batch.shape[-1] - shared, per_group)
        fits = batch.ndim == 2 and slots > 0 and not rest and self.scorer.groups in (None, slots)
        if not (fits and np.isin(batch[:, 1:-shared:per_group], (0, 1)).all()):
            groups = f" with {self.scorer.groups} free groups" if self.scorer.groups else ""
            raise InputError(
                f"the agent {self.name} reads {self.environment}{groups}, made with "
                f'observation="{self.observation}". These observations are of another kind.'
            )
        if masks is not None and np.size(masks) != slots * len(batch):
            raise InputError(f"action_masks needs {slots} entries for each observation.")
        return slots


def _traffic(simulator: Simulator) -> Profile:
    """Its profile, at the load of its manifest if it has one."""
    if simulator.manifest is None:
        return simulator.profile
    load = len(simulator.manifest) / len(simulator.aircraft.seats)
    return replace(simulator.profile, load_factor=max(load, 0.001))
