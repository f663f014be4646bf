"""The rows of a comparison: where each one's pattern comes from, and what it is called."""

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
from boarding_env.pattern import check_pattern, from_array, read_pattern
from boarding_env.problem import Problem
from boarding_env.simulator.results import Boardings
from evaluation.comparison.players import Player
from solvers import Solution, load_agent

if TYPE_CHECKING:
    from boarding_env import Simulator
    from solvers.agents.agent import Agent

Kind = Literal["pattern", "agent", "solution", "reference", "strategy"]
REFERENCE_NAMES = "optimum", "best-found"  # where it is proven, and where not
Sources = Mapping[str, Any] | Sequence[Any]


@dataclass(frozen=True)
class Entry:
    name: str  # in JSON
    kind: Kind
    seats: dict[str, int] | None = None  # none until it has played, or where it checks in
    player: "Agent | Player | None" = None
    method: str = ""  # of a solution, or an agent's decoding
    label: str = ""  # for people: the name, or an agent's folder where there are several
    masked_actions: int = 0

    @property
    def folder(self) -> Path | None:
        return getattr(self.player, "folder", None)

    def played(self, problem: Problem, simulator: "Simulator", seed: int) -> "Entry":
        """With its seat map, unless it gives groups flight by flight."""
        if self.player is None or self.player.checks_in:
            return self
        if isinstance(self.player, Player):
            return replace(self, seats=self.player.pattern(problem, simulator))
        return replace(self, seats=self.player.answer(problem, simulator, self.method, seed))

    def counted(self) -> "Entry":
        """With the masked actions of its latest play, which are never passed over in silence."""
        if not isinstance(self.player, Player) or not (count := self.player.masked_actions):
            return self
        message = f"{self.label} chose {count:,} masked actions. The nearest open group was taken."
        warnings.warn(message, InputWarning, stacklevel=2)
        return replace(self, masked_actions=count)

    def board(self, problem: Problem, simulator: "Simulator", runs: int, seed: int) -> Boardings:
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
    for name, source in _named(sources):
        with blaming(printable(name)) if name else nullcontext():
            entry = _entry(source, problem, simulator)
            entries.append(entry := replace(entry, name=printable(name or entry.name)))
            if entry.player:
                entry.player.check_fits(problem)
            if decoding != "greedy" and entry.player and not isinstance(entry.player, Player):
                entry.player.check_fits(problem, decoding)
                entries.append(replace(entry, name=f"{entry.name} ({decoding})", method=decoding))
    if decoding != "greedy" and not any(entry.folder for entry in entries):
        raise InputError("decoding: it needs one of this project's agents.")
    return entries


def named_apart(own: Sequence[Entry], fixed: Sequence[Entry]) -> list[Entry]:
    """All the rows, with the later of two like names numbered. The fixed rows keep theirs."""
    taken = [entry.name for entry in fixed]
    names, alike = _numbered((entry.name for entry in own), taken), Counter(e.name for e in own)
    folders = {entry.folder for entry in own if entry.folder}
    stems = Counter(folder.resolve().name for folder in folders)

    def label(entry: Entry, name: str) -> str:
        if not entry.folder or alike[entry.name] == 1:
            return name
        stem = entry.folder.resolve().name
        folder = stem if stems[stem] == 1 else "/".join(entry.folder.resolve().parts[-2:])
        return printable(folder) + ("" if entry.method == "greedy" else f" ({entry.method})")

    labels = _numbered(map(label, own, names), taken)
    return [
        replace(entry, name=name, label=label)
        for entry, name, label in zip([*own, *fixed], names + taken, labels + taken, strict=True)
    ]


def find_row(rows: Sequence[Entry], name: str, what: str = "pattern") -> int:
    """By its name or label. The reference answers to both its names, since a proof may not come."""
    places = {entry.label: i for i, entry in enumerate(rows)}
    places |= {entry.name: i for i, entry in enumerate(rows)}
    aliases = {
        each: i for i, e in enumerate(rows) if e.kind == "reference" for each in REFERENCE_NAMES
    }
    if not isinstance(name, str) or name not in places | aliases:
        raise unknown(what, name, places)
    return (aliases | places)[name]


def _numbered(names: Iterable[str], taken: Sequence[str]) -> list[str]:
    result: list[str] = []
    for stem in names:
        name, copy = stem, 1
        while name in taken or name in result:
            name = f"{stem}-{(copy := copy + 1)}"
        result.append(name)
    return result


def _named(sources: Sources) -> Iterator[tuple[str, Any]]:
    if isinstance(sources, Mapping):
        if any(isinstance(source, Integral) for source in sources.values()):
            raise InputError('this is one pattern. Give it a name, as in {"ours": pattern}.')
        sources = list(sources.items())
    if not isinstance(sources, list | tuple):
        sources = [sources]
    for each in sources:
        yield (str(each[0]), each[1]) if isinstance(each, tuple) and len(each) == 2 else ("", each)


def _entry(source: Any, problem: Problem, simulator: "Simulator") -> Entry:
    needed = [passenger.seat for passenger in simulator.manifest or ()]
    if isinstance(source, str | os.PathLike):
        if (path := Path(source)).is_file() or (path.suffix and not path.is_dir()):
            return Entry(path.stem, "pattern", read_pattern(path, problem.aircraft, needed))
        source = load_agent(source if isinstance(source, str) else path)
    if isinstance(source, Mapping):
        check_pattern(problem.aircraft, source, needed)
        return Entry("pattern", "pattern", {seat: int(group) for seat, group in source.items()})
    if isinstance(source, Solution):
        check_pattern(problem.aircraft, source.pattern, needed)
        return Entry(source.method, "solution", dict(source.pattern), method=source.method)
    if _is_agent(source):
        return Entry("agent", "agent", player=source, method="greedy")
    if not (isinstance(source, Player) or callable(source) or hasattr(source, "predict")):
        raise InputError(
            f"this is a {type(source).__name__}. Give a pattern, its file, a solution, an agent, "
            "its folder or name, or a policy."
        )
    player = source if isinstance(source, Player) else Player.of(source, problem)
    return Entry("policy", "agent", player=player)


def _is_agent(source: Any) -> bool:
    module = sys.modules.get("solvers.agents.agent")  # importing it would load torch
    return module is not None and isinstance(source, module.Agent)
