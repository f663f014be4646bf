"""A log's words for its aircraft and its methods, and the cabins and patterns that they mean."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env._runtime.text_files import preset_names
from boarding_env.aircraft import PRESETS, Aircraft, load_aircraft
from boarding_env.errors import InputError, blaming, listing, printable
from boarding_env.files.cells import quoted
from boarding_env.files.notes import counted, with_counts
from boarding_env.files.tables import Column, Table, TableRow
from boarding_env.pattern import Pattern, check_pattern, read_pattern
from boarding_env.problem import Problem
from evaluation.numbering import without_gaps
from solvers.strategies import strategy

Meaning = TypeVar("Meaning")
Fleet = Mapping[str, str | Path | Aircraft]  # a log's own words, each with its aircraft
Plan = str | Path | Pattern  # a pattern's file, or the pattern itself
Methods = Mapping[str, Plan]  # a log's own words, each with its plan or a strategy's name

PRESET_NAMES = preset_names(PRESETS)
MAKER = re.compile("^(boeing|airbus|embraer|bombardier)")
# ICAO codes, IATA codes and names, as `key_of` leaves them, of the types with a preset's cabin.
TYPES = {
    "737": r"b?(738w?|73h|38m)|7m8|b?737(8(\w\w)?(w|wl|ng|max)?|max8?|ng)?|max8",
    "737-300": r"b?(733|73c)|b?7373(\w\w)?",
    "757": r"b?(752|75w)|b?757(2\w\w)?",
    "777": r"b?(773|77w)|b?777(3\w\w(er)?)?",
    "787": r"b?788|b?7878?(dreamliner)?",
    "a220": r"bcs3|cs300|a?223|a220(300)?",
    "a318": r"a?318(1\d\d)?",
    "a319": r"a?319(1\d\dn?)?(neo|ceo)?|a19n|31n",
    "a320": r"a?320(2\d\dn?)?(neo|ceo|n)?|a20n|a?32[an]",
    "a321": r"a?321([12]\d\d)?(neo|ceo|nx?|lr|xlr)*|a21n|a?32[bq]",
    "e175": r"(e|erj|emb)?175(lr|ar)?|e75[lsw]?|e7w",
}
DENSER = {"737": "737-dense", "a320": "a320-dense"}
FLEET_FLAG = '--fleet "{word}"=NAME|FILE.toml'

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
TODAY = re.compile("todays?|current|usual|existing|standard|normal|control|baseline|old|before")
METHOD_FLAG = '--method "{word}"=NAME|FILE'


def aircraft_of_rows(
    table: Table,
    rows: list[TableRow],
    passengers: Mapping[int, int],
    usual: Aircraft,
    own: Fleet | None,
    folder: Path,
) -> dict[int, Aircraft]:
    """The aircraft of each line. A line is left out if its type is not known, and others' are.

    Args:
        table: The log.
        rows: Its flights.
        passengers: How many had seats, by line.
        usual: The aircraft that the user gave. It stands for its own type and for empty cells.
        own: The user's aircraft for the log's words.
        folder: Where the files are that the log names.
    """
    _keep_column_of_types(table, rows, own)
    column: Column[Aircraft] = Column(table, "aircraft", rows)
    own_by_key = _own_meanings(table, column, own)
    has_one_type = len({_preset_of(word) or key_of(word) for word in column.counts}) == 1
    # A cabin of the user's own, given for a log of one type, is that type's whatever its name.
    usual_is_the_type = has_one_type and usual not in map(_preset, PRESET_NAMES)
    passengers_on = defaultdict(list)
    for line, word in column.words.items():
        passengers_on[word].append(passengers[line])

    def cabin_of(word: str) -> Aircraft | None:
        preset = _preset_of(word)
        if source := own_by_key.get(key_of(word)) or _file_named(word, folder, [".toml"]):
            with blaming(f"the aircraft for {quoted(word)}"):
                return load_aircraft(source)
        if _is_called(usual, word) or (preset and usual_is_the_type):
            return _large_enough(usual, passengers_on[word])
        return _large_enough(_preset(preset), passengers_on[word]) if preset else None

    column.read(cabin_of)
    column.refuse_faults()
    for word, cabin in column.meanings.items():
        if key_of(word) == "b737" and cabin == _preset("737"):
            table.notes.warn(
                f"took {quoted(word)} for a 737-800, but it is also the code of the shorter "
                f"737-700. For that, add {FLEET_FLAG.format(word=word)}."
            )
    _note_meanings(table, column, usual, _describe_cabin, FLEET_FLAG)
    if not column.values:
        return {row.line: usual for row in rows}
    return column.values | dict.fromkeys(column.empty_lines, usual)


def _preset_of(word: str) -> str | None:
    """The preset for a code such as `B738` or `32N`, or a name such as `Boeing 737-800`."""
    key = key_of(word)
    for name in PRESET_NAMES:
        if key == key_of(name):
            return name
    key = MAKER.sub("", key)
    return next((name for name, codes in TYPES.items() if re.fullmatch(codes, key)), None)


def _keep_column_of_types(table: Table, rows: list[TableRow], own: Fleet | None) -> None:
    """Of several columns, read the one with the most known words: Aircraft may be the tail's."""
    positions = table.columns.get("aircraft", [])
    if len(positions) < 2:
        return
    own_keys = set(map(key_of, own or ()))

    def known_words(position: int) -> int:
        column: Column[object] = Column(table, "aircraft", rows, position)
        return len(column.read(lambda word: key_of(word) in own_keys or _preset_of(word)))

    best = max(positions, key=known_words)
    table.columns["aircraft"] = [best]
    table.columns["not_the_type"] = [position for position in positions if position != best]
    for row in rows:
        row.cells["aircraft"] = table.line_of(row).cell(best)


@cache
def _preset(name: str) -> Aircraft:
    return load_aircraft(name)


def _is_called(aircraft: Aircraft, word: str) -> bool:
    """Whether a word is an aircraft's name, or the type that its name speaks of."""
    if key_of(word) == key_of(aircraft.name):
        return True
    parts = [aircraft.name, *re.split(r"[\s,()]+", aircraft.name)]
    return _preset_of(word) in {_preset_of(part) for part in parts} - {None}


def _large_enough(aircraft: Aircraft, passengers: list[int]) -> Aircraft:
    """The one-class layout of a preset, if several flights fit only that. One may be a slip."""
    for name, denser in DENSER.items():
        if aircraft == _preset(name):
            seats = range(len(aircraft.seats) + 1, len(_preset(denser).seats) + 1)
            if sum(count in seats for count in passengers) > 1:
                return _preset(denser)
    return aircraft


def _describe_cabin(aircraft: Aircraft) -> str:
    return f"{aircraft.name} with {len(aircraft.seats)} seats"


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
        return cls(printable(Path(plan).name) if isinstance(plan, str | Path) else label, plan)

    @property
    def source(self) -> str:
        """What tells it from other methods: its file, however the path is spelt, or its label."""
        return os.path.realpath(self.plan) if isinstance(self.plan, str | Path) else self.label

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
    table: Table, rows: list[TableRow], usual: BoardingMethod, own: Methods | None, folder: Path
) -> Column[BoardingMethod]:
    """The column of methods. A line whose word is not known has no value in it.

    Args:
        table: The log.
        rows: Its flights.
        usual: The method that the user gave. It stands for empty cells and, if it is a plan, for
            its file's name, for a word such as "today", and for a log's only method.
        own: The user's plans or strategies for the log's words.
        folder: Where the files are that the log names.
    """
    column: Column[BoardingMethod] = Column(table, "method", rows)
    own_by_key = _own_meanings(table, column, own)
    has_one_method = len(set(map(key_of, column.counts))) == 1 and not column.empty_lines
    by_source = {usual.source: usual}

    def method_of(word: str) -> BoardingMethod | None:
        method: BoardingMethod | None
        if key_of(word) in own_by_key:
            method = _own_method(word, own_by_key[key_of(word)])
        elif usual.plan is not None and (has_one_method or _names_file(word, usual.plan)):
            method = usual
        elif path := _file_named(word, folder, [".csv", ".xlsx"]):
            method = BoardingMethod.of_plan(path)
        else:
            method = BoardingMethod.of_word(word)
        if method and any(method.label == other.label for other in by_source.values()):
            method = replace(method, label=printable(method.source))  # two files of one name
        return method and by_source.setdefault(method.source, method)

    column.read(method_of)
    column.refuse_faults()
    if usual.plan is not None and column.values:
        column.read(lambda word: method_of(word) or (usual if is_today(word) else None))
    _note_meanings(table, column, usual, _describe_method, METHOD_FLAG)
    is_unused = column.values and not column.empty_lines and usual not in column.values.values()
    if usual.plan is not None and is_unused:
        table.notes.warn(
            f"names every flight's method, so {usual.label} is not used. To say which flights "
            f"boarded by it, add {METHOD_FLAG.format(word='WORD')}."
        )
    return column


def outside_in(aircraft: Aircraft) -> dict[str, int] | None:
    """That strategy, in groups without gaps, or None if the cabin is too small for it."""
    try:
        return without_gaps(strategy(Problem(aircraft), "outside-in"))
    except InputError:
        return None


def is_today(word: str) -> bool:
    """Whether a word stands for what was done before a trial."""
    return bool(TODAY.fullmatch(key_of(word)))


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


def _describe_method(method: BoardingMethod) -> str:
    if method.plan is not None:
        return f"boarding by {method.label}"
    if method.zones or method.strategy in (*WITHOUT_ZONES, "outside-in"):
        return f"{method.label} boarding"
    return f"{method.label} boarding in {USUAL_GROUPS} groups"


def key_of(word: object) -> str:
    """One spelling for `B-738` and `b738`."""
    return re.sub(r"[\W_]", "", str(word).casefold())


def _file_named(word: str, folder: Path, suffixes: Collection[str]) -> Path | None:
    """The file beside the log that a cell names, if it names one."""
    path = folder / word
    # Unlike `Path.is_file`, this says no to a name that is too long.
    return path if path.suffix.lower() in suffixes and os.path.isfile(path) else None  # noqa: PTH113


def _own_meanings(
    table: Table, column: Column[Any], own: Mapping[str, Meaning] | None
) -> dict[str, Meaning]:
    """The user's meanings, by `key_of` their words. A word that the log lacks may be misspelt."""
    present = set(map(key_of, column.counts))
    for word in own or ():
        if key_of(word) not in present:
            table.notes.warn(
                f"has no {quoted(str(word))} as a flight's {column.name}, so that word is not used."
            )
    return {key_of(word): meaning for word, meaning in (own or {}).items()}


def _note_meanings(
    table: Table,
    column: Column[Meaning],
    usual: Meaning,
    describe: Callable[[Meaning], str],
    flag: str,
) -> None:
    """Say how the words were read. `usual` stands for an empty cell, and `flag` has `{word}`."""
    if unknown := column.unknown:
        remedy = f"To say what a word means, add {flag.format(word=next(iter(unknown))[:40])}."
        if column.values:
            table.notes.warn(
                f"left out {counted(unknown.total(), 'flight')} whose {column.name} is not known: "
                f"{with_counts(unknown)}. The fit cannot simulate them. {remedy}"
            )
        else:
            table.warn_unread(
                column.heading,
                f" for the fit, as it knows none of {with_counts(unknown)}. Every flight is "
                f"simulated as {describe(usual)}. {remedy}",
            )
    if not column.values:
        return
    counts = column.counts
    readings = [
        f"{quoted(word)} ({counts[word]}) for {describe(meaning)}"
        for word, meaning in column.meanings.items()
    ]
    table.notes.remark(
        f"took {listing(readings, 20)}. To use your own, add {flag.format(word='WORD')}."
    )
    if column.empty_lines:
        flights = counted(len(column.empty_lines), "flight")
        table.notes.warn(f"took {flights} with no {column.name} for {describe(usual)}.")
