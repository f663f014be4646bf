"""Each flight's aircraft, from the codes and names that logs have for them."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from boarding_env.aircraft import PRESETS, Aircraft, load_aircraft
from boarding_env.errors import blaming
from boarding_env.files.cells import quoted, without_zeros
from boarding_env.files.tables import Table, TableRow
from boarding_env.text_files import preset_names
from evaluation.calibration.logs.words import (
    by_key,
    file_named,
    key_of,
    meanings_by_line,
    note_unused,
    word_on,
    words_in,
)

Fleet = Mapping[str, str | Path | Aircraft]  # a log's own words, each with its aircraft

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
FLAG = '--fleet "{word}"=NAME|FILE.toml'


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
    words = words_in(rows, "aircraft")
    note_unused(table, "aircraft", own or (), words)
    own_by_key = by_key(own)
    has_one_type = len({preset_of(word) or key_of(word) for word in words}) == 1
    # A cabin of the user's own, given for a log of one type, is that type's whatever its name.
    usual_is_the_type = has_one_type and usual not in map(_preset, PRESET_NAMES)
    passengers_on: dict[str, list[int]] = {}
    for row in rows:
        passengers_on.setdefault(word_on(row, "aircraft"), []).append(passengers[row.line])

    cabins: dict[str, Aircraft] = {}
    for word in words:
        preset = preset_of(word)
        if source := own_by_key.get(key_of(word)) or file_named(word, folder, [".toml"]):
            with blaming(f"the aircraft for {quoted(word)}"):
                cabins[word] = load_aircraft(source)
        elif _is_called(usual, word) or (preset and usual_is_the_type):
            cabins[word] = _large_enough(usual, passengers_on[word])
        elif preset:
            cabins[word] = _large_enough(_preset(preset), passengers_on[word])

    _doubt_b737(table, cabins)
    return meanings_by_line(
        table, rows, "aircraft", cabins, usual=usual, describe=_described, flag=FLAG
    )


def preset_of(word: str) -> str | None:
    """The preset for a code such as `B738` or `32N`, or a name such as `Boeing 737-800`."""
    key = key_of(word)
    for name in PRESET_NAMES:
        if key == key_of(name):
            return name
    key = MAKER.sub("", key)
    return next((name for name, codes in TYPES.items() if re.fullmatch(codes, key)), None)


def _keep_column_of_types(table: Table, rows: list[TableRow], own: Fleet | None) -> None:
    """Of several columns, read the one with the most known words: Aircraft may be the tail's."""
    columns = table.columns.get("aircraft", [])
    if len(columns) < 2:
        return

    def known_words(column: int) -> int:
        words = Counter(without_zeros(table.line_of(row).cell(column))[:200] for row in rows)
        return sum(words[word] for word in words if key_of(word) in by_key(own) or preset_of(word))

    best = max(columns, key=known_words)
    table.columns["aircraft"] = [best]
    table.columns["not_the_type"] = [column for column in columns if column != best]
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
    return preset_of(word) in {preset_of(part) for part in parts} - {None}


def _large_enough(aircraft: Aircraft, passengers: list[int]) -> Aircraft:
    """The one-class layout of a preset, if several flights fit only that. One may be a slip."""
    for name, denser in DENSER.items():
        if aircraft == _preset(name):
            seats = range(len(aircraft.seats) + 1, len(_preset(denser).seats) + 1)
            if sum(count in seats for count in passengers) > 1:
                return _preset(denser)
    return aircraft


def _described(aircraft: Aircraft) -> str:
    return f"{aircraft.name} with {len(aircraft.seats)} seats"


def _doubt_b737(table: Table, cabins: Mapping[str, Aircraft]) -> None:
    for word, cabin in cabins.items():
        if key_of(word) == "b737" and cabin == _preset("737"):
            table.notes.doubts.append(
                f"took {quoted(word)} for a 737-800, but it is also the code of the shorter "
                f"737-700. For that, add {FLAG.format(word=word)}."
            )
