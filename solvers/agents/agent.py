"""Trained agents: storing them without pickles, and turning them into patterns."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.torch
import torch

from boarding_env.envs.boarding import BoardingCore
from boarding_env.envs.check_in import check_in
from boarding_env.envs.gym import CORES
from boarding_env.envs.options import OBJECTIVES, OBSERVATIONS
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.files.text import blaming, read_bytes
from boarding_env.files.writing import write_atomically
from boarding_env.pattern import from_array
from boarding_env.problem import Problem
from boarding_env.simulator.simulation import Simulator
from solvers.agents.network import Scorer

FORMAT = 1  # of a run folder; `docs/files.md` describes it
SHIPPED = Path(__file__).parent / "shipped"
RECORD, WEIGHTS = "run.json", "agent.safetensors"
DEFAULT_WIDTH, MAX_WIDTH = 256, 10_000


def shipped_names() -> list[str]:
    return sorted(path.name for path in SHIPPED.iterdir())


def find_folder(source: str | Path) -> Path:
    return SHIPPED / source if source in shipped_names() else Path(source)


def read_record(folder: Path) -> dict[str, Any]:
    """A run folder's settings, in the current format."""
    if not (folder / RECORD).is_file():
        shipped = " or ".join(shipped_names())
        raise InputError(f"{folder} has no {RECORD}. Give a training run's folder, or {shipped}.")
    with blaming(folder / RECORD):
        try:
            record = json.loads(read_bytes(folder / RECORD))
            version = check_whole("format", record["format"], 1)
        except (ValueError, KeyError, TypeError) as error:
            raise damaged(error) from None
        if version > FORMAT:
            raise InputError(f"has format {version}, from a later release. Upgrade the package.")
    return record


def damaged(error: Exception) -> InputError:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).split("\n")[0]
    return InputError(f"is damaged ({cause}). Restore it from a copy, or train again.")


def make_scorer(record: dict[str, Any]) -> Scorer:
    core, network = CORES[record["environment"]], record["network"]
    hidden = check_whole("hidden", network["hidden"], 1, 1024)
    return Scorer(len(core.GROUP_FEATURES), len(core.SHARED_FEATURES), hidden, network["groups"])


def parse_decoding(decoding: str) -> tuple[str, int]:
    match = re.fullmatch(r"greedy|(best-of|beam)(?:-(\d{1,9}))?", decoding)
    if not match:
        raise InputError(f"unknown decoding {decoding!r}. Use greedy, best-of-N or beam-N.")
    width = int(match[2] or DEFAULT_WIDTH) if match[1] else 1
    return match[1] or "greedy", check_whole("the N of a decoding", width, 1, MAX_WIDTH)


@dataclass(frozen=True)
class Agent:
    record: dict[str, Any]
    scorer: Scorer

    @classmethod
    def load(cls, source: str | Path) -> "Agent":
        """From a run folder, or the shipped `general` or `check-in`."""
        folder = find_folder(source)
        record = read_record(folder)
        with blaming(folder / RECORD):
            try:
                scorer = make_scorer(record)
                check_choice("objective", record["task"]["objective"], OBJECTIVES)
                check_choice("observation", record["settings"]["observation"], OBSERVATIONS)
            except (KeyError, TypeError, ValueError, RuntimeError) as error:
                raise damaged(error) from None
        with blaming(folder / WEIGHTS):
            if not (folder / WEIGHTS).exists():
                raise InputError("is missing. Finish the run with --resume.")
            try:
                scorer.load_state_dict(safetensors.torch.load_file(folder / WEIGHTS))
                if not all(weights.isfinite().all() for weights in scorer.parameters()):
                    raise ValueError("some weights are not finite")
            except (safetensors.SafetensorError, OSError, RuntimeError, ValueError) as error:
                raise damaged(error) from None
        return cls(record, scorer)

    def save(self, folder: Path) -> None:
        write_atomically(folder / WEIGHTS, safetensors.torch.save(self.scorer.state_dict()))

    @property
    def checks_in(self) -> bool:
        return self.record["environment"] == "CheckIn-v0"

    def check_fits(self, problem: Problem, decoding: str = "greedy") -> None:
        if self.checks_in and problem.pins:
            raise InputError("a check-in agent cannot keep to pins. Leave them out.")
        if decoding != "greedy" and self.record["task"]["objective"] == "time":
            raise InputError(
                f"this agent learned time, which {decoding} cannot pick by. Use greedy."
            )
        if self.scorer.groups not in (None, problem.free_groups):
            groups = self.scorer.groups + problem.first_free_group - 1
            raise InputError(
                f"the agent knows {self.scorer.groups} free groups, and this problem has "
                f"{problem.free_groups}. Use --groups {groups}, or --agent general."
            )

    @torch.inference_mode()
    def scores(self, observations: np.ndarray) -> torch.Tensor:
        device = next(self.scorer.parameters()).device
        return self.scorer(torch.as_tensor(observations, device=device)).cpu()

    def answer(
        self, problem: Problem, simulator: Simulator | None, decoding: str, seed: int
    ) -> dict[str, int]:
        """A seat map or, from a check-in agent, the groups of the simulator's manifest."""
        if not self.checks_in:
            return self.pattern(problem, decoding, seed)
        if simulator is None or simulator.manifest is None:
            raise InputError("a check-in agent needs a flight. Give --manifest.")
        self.check_fits(problem, decoding)
        return from_array(problem.aircraft, self.check_in(problem, simulator, 1, seed)[0])

    def pattern(self, problem: Problem, decoding: str = "greedy", seed: int = 0) -> dict[str, int]:
        """The agent's pattern. Its choices and the environment's rewards are all that goes in."""
        kind, width = parse_decoding(decoding)
        self.check_fits(problem, decoding)
        core = BoardingCore(width, problem=problem, reward="centred")
        if kind == "beam":
            self._beam(core)
        else:
            self._sample(core, np.random.default_rng(seed))
        best = core.final_info(int(core.objectives.argmin()))["pattern"]
        return best if kind != "beam" else min(best, self.pattern(problem), key=problem.score)

    def _sample(self, core: BoardingCore, rng: np.random.Generator) -> None:
        """The first episode is the greedy one, and the others are drawn from the policy."""
        observations = core.reset()
        while not core.ended.any():
            scores = self.scores(observations).numpy()
            scores[1:] += rng.gumbel(size=scores[1:].shape)
            observations = core.step(scores.argmax(1))

    def _beam(self, core: BoardingCore) -> None:
        """Keep the likeliest partial patterns. Of those with one future, the cheapest stays."""
        width, observations = core.num_envs, core.reset()
        likelihood = np.where(np.arange(width), -np.inf, 0)
        while not core.ended.any():
            options = likelihood[:, None] + self.scores(observations).log_softmax(1).numpy()
            options[~core.masks] = -np.inf
            best = np.argsort(-options, axis=None, kind="stable")[:width]
            parents, actions = np.divmod(best, options.shape[1])
            core.branch(parents)
            observations, likelihood = core.step(actions), options.ravel()[best]
            alive = np.flatnonzero(likelihood > -np.inf)
            alive = alive[np.argsort(core.episodes["potential"][alive], kind="stable")]
            _, kept, same = np.unique(core.futures()[alive], return_index=True, return_inverse=True)
            merged = np.full(len(kept), -np.inf)
            np.logaddexp.at(merged, same, likelihood[alive])
            likelihood.fill(-np.inf)
            likelihood[alive[kept]] = merged

    def check_in(self, problem: Problem, simulator: Simulator, runs: int, seed: int) -> np.ndarray:
        """The groups `[flight, seat]` it gives on the flights of `simulator.run`; 0 if empty."""
        self.check_fits(problem)
        observation = self.record["settings"]["observation"]
        return check_in(
            lambda seen, _: self.scores(seen).argmax(1), problem, simulator, runs, seed, observation
        )
