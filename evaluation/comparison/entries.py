"""The entries of a comparison: where each one's pattern comes from, and what it is called."""

import os
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from boarding_env.errors import InputError, InputWarning, blaming, printable, unknown
from boarding_env.files.tiers import Tier
from boarding_env.pattern import check_pattern, from_array, read_pattern
from boarding_env.problem import Problem
from boarding_env.simulator.results import Boardings
from evaluation.comparison.players import Player
from evaluation.render.words import free_name
from solvers import Solution, load_agent

if TYPE_CHECKING:
    from boarding_env import Simulator
    from solvers.agents.agent import Agent

EntryKind = Literal["pattern", "agent", "solution", "reference", "strategy"]
Sources = Mapping[str, Any] | Sequence[Any]

# The reference's name where it is proven optimal, and where it is not.
OPTIMUM = "optimum"
BEST_FOUND = "best-found"


@dataclass(frozen=True)
class Entry:
    """One thing to compare.

    Attributes:
        name: What JSON calls it.
        kind: Where it comes from. A `pattern` is the user's own.
        seats: Its pattern. An agent has none until it has played, nor ever if it checks in.
        player: The agent or policy, if it is one.
        method: A solution's method, or an agent's decoding.
        label: What people are shown: the name, or an agent's folder where there are several.
        masked_actions: How many masked actions a policy chose.
        asked_for: False for the strategies that every comparison has.
        tier_groups: What a user's plan calls the tiers that board by fare or status.
    """

    name: str
    kind: EntryKind
    seats: dict[str, int] | None = None
    player: "Agent | Player | None" = None
    method: str = ""
    label: str = ""
    masked_actions: int = 0
    asked_for: bool = True
    tier_groups: Mapping[Tier, str] | None = None

    @property
    def folder(self) -> Path | None:
        """The run folder, if it is one of this project's agents."""
        return getattr(self.player, "folder", None)

    def played(self, problem: Problem, simulator: "Simulator", seed: int) -> "Entry":
        """A copy that has its pattern, unless it gives groups flight by flight."""
        if self.player is None or self.player.checks_in:
            return self
        if isinstance(self.player, Player):
            return replace(self, seats=self.player.pattern(problem, simulator))
        return replace(self, seats=self.player.answer(problem, simulator, self.method, seed))

    def with_masked_actions(self) -> "Entry":
        """A copy that counts the masked actions of its latest play. It warns of any."""
        if not isinstance(self.player, Player) or not self.player.masked_actions:
            return self
        count = self.player.masked_actions
        message = f"{self.label} chose {count:,} masked actions. The nearest open group was taken."
        warnings.warn(message, InputWarning, stacklevel=2)
        return replace(self, masked_actions=count)

    def board(self, problem: Problem, simulator: "Simulator", runs: int, seed: int) -> Boardings:
        """Time it on the simulator's flights."""
        if self.seats is not None:
            return simulator.run(self.seats, runs, seed)
        assert self.player
        groups = self.player.check_in(problem, simulator, runs, seed)
        return simulator.run_arrays(groups, runs, seed, None)

    def pattern(
        self, problem: Problem, simulator: "Simulator", run: int, seed: int
    ) -> dict[str, int]:
        """The groups on one flight. At check-in, empty seats have none."""
        if self.seats is not None:
            return self.seats
        assert self.player
        groups = self.player.check_in(problem, simulator, run + 1, seed)[-1]
        return from_array(problem.aircraft, groups)


def read_entries(
    sources: Sources, problem: Problem, simulator: "Simulator", decoding: str
) -> list[Entry]:
    """Open and check all that was given, so that nothing is refused after the work has begun."""
    entries = []
    for name, source in _with_names(sources):
        with blaming(printable(name)) if name else nullcontext():
            entry = _open(source, problem, simulator)
            entry = replace(entry, name=printable(name or entry.name))
            entries.append(entry)
            if entry.player is None:
                continue
            entry.player.check_fits(problem)
            if decoding != "greedy" and not isinstance(entry.player, Player):
                entry.player.check_fits(problem, decoding)
                entries.append(replace(entry, name=f"{entry.name} ({decoding})", method=decoding))
    if decoding != "greedy" and not any(entry.folder for entry in entries):
        raise InputError("decoding: it needs one of this project's agents.")
    return entries


def named_apart(given: Sequence[Entry], standard: Sequence[Entry]) -> list[Entry]:
    """All the entries, each with a name and a label of its own.

    The standard ones keep their names. Of two given ones that are alike, the later is numbered.
    """
    taken = [entry.name for entry in standard]
    names = _numbered([entry.name for entry in given], taken)
    labels = _numbered(_labels(given, names), taken)
    renamed = [
        replace(entry, name=name, label=label)
        for entry, name, label in zip(given, names, labels, strict=True)
    ]
    return renamed + [replace(entry, label=entry.name) for entry in standard]


def find_entry(entries: Sequence[Entry], name: str, what: str = "pattern") -> int:
    """The place of an entry, by its name or label.

    The reference answers to both of its names, since a proof may not come.
    """
    places = {entry.label: place for place, entry in enumerate(entries)}
    places |= {entry.name: place for place, entry in enumerate(entries)}
    if isinstance(name, str) and name in places:
        return places[name]
    if name in (OPTIMUM, BEST_FOUND):
        for place, entry in enumerate(entries):
            if entry.kind == "reference":
                return place
    raise unknown(what, name, places)


def _labels(entries: Sequence[Entry], names: Sequence[str]) -> Iterator[str]:
    """Agents of one name are told apart by their folders, and like folders by their parents."""
    name_counts = Counter(entry.name for entry in entries)
    folders = {entry.folder for entry in entries if entry.folder}
    folder_counts = Counter(folder.resolve().name for folder in folders)
    for entry, name in zip(entries, names, strict=True):
        if not entry.folder or name_counts[entry.name] == 1:
            yield name
            continue
        folder = entry.folder.resolve()
        label = folder.name if folder_counts[folder.name] == 1 else "/".join(folder.parts[-2:])
        if entry.method != "greedy":
            label += f" ({entry.method})"
        yield printable(label)


def _numbered(names: Iterable[str], taken: Sequence[str]) -> list[str]:
    """The names, with -2, -3 and so on after any that is in use."""
    numbered: list[str] = []
    for name in names:
        numbered.append(free_name(name, [*taken, *numbered]))
    return numbered


def _with_names(sources: Sources) -> Iterator[tuple[str, Any]]:
    """Each source after its name, which is empty where it was given none."""
    if isinstance(sources, Mapping):
        if any(isinstance(source, Integral) for source in sources.values()):
            raise InputError('this is one pattern. Give it a name, as in {"ours": pattern}.')
        sources = list(sources.items())
    if not isinstance(sources, list | tuple):
        sources = [sources]
    for source in sources:
        if isinstance(source, tuple) and len(source) == 2:
            yield str(source[0]), source[1]
        else:
            yield "", source


def _open(source: Any, problem: Problem, simulator: "Simulator") -> Entry:
    """The entry for one source, under the name that its kind has by default."""
    needed = [passenger.seat for passenger in simulator.manifest or ()]
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if path.is_file() or (path.suffix and not path.is_dir()):
            return _own_pattern(path.stem, read_pattern(path, problem.aircraft, needed))
        source = load_agent(source if isinstance(source, str) else path)
    if isinstance(source, Mapping):
        check_pattern(problem.aircraft, source, needed)
        return _own_pattern("pattern", source)
    if isinstance(source, Solution):
        check_pattern(problem.aircraft, source.pattern, needed)
        return Entry(source.method, "solution", dict(source.pattern), method=source.method)
    if _is_agent(source):
        return Entry("agent", "agent", player=source, method="greedy")
    if isinstance(source, Player):
        return Entry("policy", "agent", player=source)
    if callable(source) or hasattr(source, "predict"):
        return Entry("policy", "agent", player=Player.of(source, problem))
    raise InputError(
        f"this is a {type(source).__name__}. Give a pattern, its file, a solution, an agent, "
        "its folder or name, or a policy."
    )


def _own_pattern(name: str, pattern: Mapping[str, int]) -> Entry:
    seats = {seat: int(group) for seat, group in pattern.items()}
    return Entry(name, "pattern", seats, tier_groups=getattr(pattern, "tier_groups", None))


def _is_agent(source: Any) -> bool:
    module = sys.modules.get("solvers.agents.agent")  # importing it would load torch
    return module is not None and isinstance(source, module.Agent)
