"""Each flight's pattern, from the words that logs have for the ways to board."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, blaming
from boarding_env.files.cells import quoted
from boarding_env.files.notes import counted
from boarding_env.files.tables import Table, TableRow
from boarding_env.limits import MAX_GROUPS
from boarding_env.pattern import Pattern, check_pattern, read_pattern
from boarding_env.problem import Problem
from evaluation.calibration.logs.words import (
    by_key,
    file_named,
    key_of,
    meanings_by_line,
    note_unused,
    words_in,
)
from solvers.strategies import strategy

Plan = str | Path | Pattern  # a pattern's file, or the pattern itself
Methods = Mapping[str, Plan]  # a log's own words, each with its plan or a strategy's name

USUAL_GROUPS = 6  # first class included, as the named strategies have in every command
# The usual words for each strategy, as `key_of` leaves them.
STRATEGY_WORDS = {
    "random": "random(order)?|rnd|rand|nogroups|nozones|noorder|allatonce|freeforall",
    "back-to-front": "(back|rear|aft)(to|2)?(front|fwd|forward)|btf|b2f|bf|rtf|(back|rear)first",
    "front-to-back": "(front|fwd)(to|2)?(back|rear|aft)|ftb|f2b|frontfirst",
    "outside-in": "outside(to)?in(side)?|oi|wilma|wma|windows?(middles?|to)?aisles?|windows?first",
    "reverse-pyramid": "(reversed?|rev|inverted)?pyramid|rp",
    "rotating-block": "rotating(blocks?|zones?)?",
    "half-row": "halfrows?",
    "steffen": "steffens?",
}
AFTER_THE_WORD = r"(boarding|method)?((in|with)?(?P<zones>[1-9]\d?)(zones?|groups?|blocks?)?)?"
WITHOUT_ZONES = ("random", "steffen")
FLAG = '--method "{word}"=NAME|FILE'


@dataclass(eq=False)
class BoardingMethod:
    """A way to board that gives a pattern for any cabin that it fits.

    Attributes:
        label: What to call it. Methods with the same label have the same patterns.
        plan: The user's file or pattern. Without one it is a named strategy.
        strategy: That strategy's name.
        zones: Its number of groups outside first class, if the log gives it.
        tiers: The airline's own words on the lines of the plan's file that have no seats.
    """

    label: str
    plan: Plan | None = None
    strategy: str = "random"
    zones: int | None = None
    tiers: Mapping[str, str] | None = None
    _patterns: dict[Aircraft, Pattern] = field(default_factory=dict)

    @classmethod
    def of_plan(cls, plan: Plan | None, label: str = "the given pattern") -> "BoardingMethod":
        """Boarding by a plan or, without one, at random after first class."""
        if plan is None:
            return cls("random")
        return cls(str(plan) if isinstance(plan, str | Path) else label, plan)

    @classmethod
    def of_word(cls, word: str) -> "BoardingMethod | None":
        """The strategy that a word such as `WILMA` or `back-to-front 4` names, if it names one."""
        for name, words in STRATEGY_WORDS.items():
            if match := re.fullmatch(f"({words}){AFTER_THE_WORD}", key_of(word)):
                if not match["zones"] or name in WITHOUT_ZONES:
                    return cls(name, strategy=name)
                zones = min(int(match["zones"]), MAX_GROUPS - 1)
                return cls(f"{name} in {counted(zones, 'zone')}", strategy=name, zones=zones)
        return None

    def pattern(self, aircraft: Aircraft) -> Pattern:
        """Its pattern on a cabin, which is one object for all the flights that share it."""
        if aircraft not in self._patterns:
            with blaming(f"for the flights on {aircraft.name}"):
                self._patterns[aircraft] = self._new_pattern(aircraft)
        return self._patterns[aircraft]

    def _new_pattern(self, aircraft: Aircraft) -> Pattern:
        if isinstance(self.plan, str | Path):
            return read_pattern(self.plan, aircraft, tiers=self.tiers)
        if self.plan is not None:
            check_pattern(aircraft, self.plan)
            return self.plan
        main_rows = {seat.row for seat in aircraft.seats if not seat.boards_first}
        if self.strategy == "random" or not main_rows:
            return {seat.name: 1 if seat.boards_first else 2 for seat in aircraft.seats}
        first_groups = int(any(seat.boards_first for seat in aircraft.seats))
        main_seats = sum(not seat.boards_first for seat in aircraft.seats)
        zones = min(self.zones or USUAL_GROUPS - first_groups, main_seats)
        problem = Problem(aircraft, first_groups + zones)
        if self.strategy != "front-to-back":
            return strategy(problem, self.strategy)
        from_back = strategy(problem, "back-to-front")
        mirror = max(from_back.values()) + first_groups + 1
        return {
            seat: mirror - group if group > first_groups else group
            for seat, group in from_back.items()
        }


def method_of_rows(
    table: Table, rows: list[TableRow], plan: Plan | None, own: Methods | None, folder: Path
) -> dict[int, BoardingMethod]:
    """The method of each line. A line is left out if its method is not known, and others' are.

    Args:
        table: The log.
        rows: Its flights.
        plan: The pattern that the user gave. It stands for empty cells, for its file's name, and
            for the log's method if that has only one.
        own: The user's plans or strategies for the log's words.
        folder: Where the files are that the log names.
    """
    words = words_in(rows, "method")
    note_unused(table, "method", own or (), words)
    usual = BoardingMethod.of_plan(plan)
    has_one_method = len(set(map(key_of, words))) == 1 and words.total() == len(rows)
    own_by_key = by_key(own)
    by_label = {usual.label: usual}
    methods: dict[str, BoardingMethod] = {}
    for word in words:
        method: BoardingMethod | None
        if key_of(word) in own_by_key:
            method = _own_method(word, own_by_key[key_of(word)])
        elif plan is not None and (has_one_method or _names_file(word, plan)):
            method = usual
        elif path := file_named(word, folder, [".csv", ".xlsx"]):
            method = BoardingMethod.of_plan(path)
        else:
            method = BoardingMethod.of_word(word)
        if method:
            methods[word] = by_label.setdefault(method.label, method)

    by_line = meanings_by_line(
        table, rows, "method", methods, usual=usual, describe=_described, flag=FLAG
    )
    if plan is not None and usual not in by_line.values():
        table.notes.doubts.append(
            f"names every flight's method, so {usual.label} is not used. To say which flights "
            f"boarded by it, add {FLAG.format(word='WORD')}."
        )
    return by_line


def _names_file(word: str, plan: Plan) -> bool:
    if not isinstance(plan, str | Path):
        return False
    return key_of(word) in (key_of(Path(plan).stem), key_of(Path(plan).name))


def _own_method(word: str, meaning: Plan) -> BoardingMethod:
    """A strategy's name wins over a file of that name, as a preset's does."""
    if not isinstance(meaning, str):
        return BoardingMethod.of_plan(meaning, label=f"the pattern for {word}")
    if method := BoardingMethod.of_word(meaning):
        return method
    if not Path(meaning).suffix and not Path(meaning).exists():
        raise InputError(
            f"the method for {quoted(word)}: {quoted(meaning)} is neither a pattern's file nor "
            f"one of {', '.join(STRATEGY_WORDS)}."
        )
    return BoardingMethod.of_plan(meaning)


def _described(method: BoardingMethod) -> str:
    if method.plan is not None:
        return f"boarding by {method.label}"
    if method.zones or method.strategy in (*WITHOUT_ZONES, "outside-in"):
        return f"{method.label} boarding"
    return f"{method.label} boarding in {USUAL_GROUPS} groups"
