"""A log's columns: the headings that airlines give them, and the counts that they hold."""

import re
from collections.abc import Mapping
from typing import TypeVar

from boarding_env.errors import InputError, listing
from boarding_env.files.cells import decimal_number, quoted, refusal, whole_number, yes_or_no
from boarding_env.files.forms import NUMBER, Form, squeezed
from boarding_env.files.manifests import BAG, CABIN_BAG
from boarding_env.files.manifests.bags import SAYS_CABIN
from boarding_env.files.notes import counted, on_lines, with_counts
from boarding_env.files.tables import Column, Table, TableRow

Count = TypeVar("Count", int, float)

BOARDING = "(boarding|board|brd|bdg)"
COUNT_OF = "(n|no|nr|num|number)?(of)?(total|actual|boarded)?"
COUNT = "(count|no|number|total|actual|boarded|onboard)?"
PEOPLE = "(pax|passengers?)"
INFANTS = "(lap)?(infants?|inf)|lap(child(ren)?|babies)|babies"
HOW_LONG = "(total|actual)?(boarding)?(time|duration)?(toboard)?(in)?"
WHEN = "(date)?(time(stamp)?|at|ts|dt)?(actual)?(utc|gmt|z|zulu|local|lt|l|hhmm(ss)?|24h)?"
START = "(start(ed|s)?|begins?|began|open(ed|s)?|commenced)"
END = "(end(ed|s)?|finish(ed)?|completed?|closed?|stop(ped)?|done)"
SCANNED = f"({PEOPLE}|scan|boardingpass|on)(on|in|onboard|boarded|boards|scan(ned)?|seated)?"
TIME_OF_DAY = r"(.*[ T])?\d{1,2}:\d\d(:\d\d)?( ?[AP]M|Z)?"

DURATIONS = ("minutes", "seconds", "duration")
FORM = Form(
    names={
        "passengers": f"{COUNT_OF}{PEOPLE}{COUNT}",
        "minutes": f"{HOW_LONG}min(ute)?s?(toboard)?",
        "seconds": f"{HOW_LONG}(s|sec(ond)?s?)(toboard)?",
        "duration": "(total|actual)?(boarding(time)?|(boarding)?duration|time|timetoboard|elapsed)"
        "(h{0,2}mmss|hh?mm)?",
        "start": f"(actual|time)?({BOARDING}?{START}|{START}(of)?{BOARDING}|first{SCANNED}|asbt)"
        f"{WHEN}",
        "end": f"(actual|time)?({BOARDING}?{END}|{END}(of)?{BOARDING}|last{SCANNED}|aebt){WHEN}",
        "aircraft": "(aircraft|acft|ac|airplane|plane|equipment|equip|eqp|eqpt|fleet|subfleet)"
        "(type|model|code|icao|iata)*|(icao|iata)(aircraft)?type|typeofaircraft|type|model",
        "method": f"{BOARDING}?(method|strategy|pattern|procedure|policy|scheme)(used)?"
        f"|{BOARDING}(plan|order|type|process|style|mode)",
        "doors": f"{COUNT_OF}{BOARDING}?(doors|entrances)(used|inuse|count)?|doorcount",
        "rear_door": "(rear|aft|back|second|2nd|two|dual)(doors?|stairs|steps)(used|boarding|yn)?",
        "agents": f"{COUNT_OF}(gate|boarding)?(agents|agentcount)(atgate|used|count|{NUMBER})"
        f"|{COUNT_OF}gatestaff",
        "second_agent": "(second|2nd|two|extra)(gate)?agents?(used|yn)?",
        "bags": f"(avg|average|mean)?{COUNT_OF}({CABIN_BAG}|{BAG}(cabin|hand|carryon))"
        f"({COUNT}|qty|pcs|pieces|(per)?{PEOPLE}|perperson)",
        "infants": f"(ofwhich)?{COUNT_OF}({INFANTS})({COUNT}|onlaps?)",
    },
    needs=[*(("passengers", name) for name in DURATIONS), ("passengers", "start", "end")],
    example=("passengers,minutes", "150,14.5"),
    vague={
        "passengers": f"boarded|onboard|pob|seated{PEOPLE}|{PEOPLE}seated"
        f"|(total)?{PEOPLE}(incl?|excl?|including|excluding)({INFANTS})",
        "duration": "time",
        "start": f"gateopen(ed|s)?{WHEN}|{BOARDING}?{START}date",
        "end": f"((doors?|gate)closed?|cabinready|allseated){WHEN}|{BOARDING}?{END}date",
        "method": "plan",
        "doors": f"{BOARDING}?door(used)?",
    },
    several=["aircraft"],
    dispensable=[
        "start",
        "end",
        "method",
        "doors",
        "rear_door",
        "agents",
        "second_agent",
        "bags",
        "infants",
    ],
    notable={
        f"(checked|hold){BAG}|{BAG}(checked|hold|weight)|^(ac|aircraft)?(reg|tail)": "",
        "gatecheck": "The profile says how many bags are checked at the gate.",
        f"{BAG}|carryon": 'If it counts cabin bags, add --column bags="{heading}".',
        "aircraft|equipment|fleet": 'If it is the type, add --column aircraft="{heading}".',
        f"method|strategy|^{BOARDING}?(groups|zones)$": (
            'If it says how they boarded, add --column method="{heading}".'
        ),
        "infant": 'If it counts infants on laps, add --column infants="{heading}".',
        f"agents|^gateagent$|^{COUNT_OF}(gate)?(readers|scanners){NUMBER}$": (
            'If it counts those who scan boarding passes, add --column agents="{heading}".'
        ),
        "^(in)?trial|^(test|control)group|^treat(ed|ment)": (
            'If it marks the flights that had a change, add --compare "{heading}".'
        ),
        "wheelchair|wch[rsc]|^prms?$|preboard|priority|^basic|^fare": (
            "Every flight was taken to have the profile's shares of such passengers."
        ),
        "remote|^bus|^stand(type)?$|jetbridge|jetway|interrupt": (
            "Flights that boarded in another way are best fitted apart."
        ),
    },
    typical_cells={
        "passengers": r"\d{2,3}",
        "minutes": r"\d{1,2}([.,]\d+|:\d\d)?",
        "seconds": r"\d{3,4}",
        "start": TIME_OF_DAY,
        "end": TIME_OF_DAY,
    },
)

MEASURED_ANYWAY = ("method", "doors", "rear_door", "agents", "second_agent")
BLANK = "blank"  # what an empty cell is called, where it is one of two values
MANY = 0.2  # faults in a larger share of a log's lines are no slips, but a misreading
MOST_PASSENGERS = 99_999  # too many for the aircraft is said later, and more helpfully
MOST_BAGS_EACH = 3  # on average over a flight
PLUS_INFANTS = re.compile(r"(?P<seated>\d+) ?\+ ?\d{1,2}( ?inf\w*)?", re.I)  # as crews write it
WITHOUT_INFANTS = re.compile("seated|excl?")  # in the heading of the passengers
EACH = re.compile("avg|average|mean|pax|passenger|person")  # and in that of the bags
FRONT_DOOR = r"(front|fwd|forward|main|jet ?(bridge|way)|air ?bridge|bridge|[lr][12]|[12][lr])"
REAR_DOOR = r"(rear|aft|back|[lr][2-5]|[2-5][lr])( (stairs|steps))?"
DOORS = {
    1: re.compile(rf"(1|one|single|{FRONT_DOOR})( door)?( only)?"),
    2: re.compile(
        rf"(2|two|both|dual|double|{FRONT_DOOR}( ?[+&/,;-] ?| and | ){REAR_DOOR})( doors?)?"
    ),
}
AGENTS = {1: re.compile("(1|one|single)( agent)?"), 2: re.compile("(2|two|dual|double)( agents)?")}
# For each: the column of ticks for the second one, the spellings of 1 and 2, and a slip's remedy.
PAIRS = {
    "doors": ("rear_door", DOORS, "Write 1, or 2 for the front and the rear."),
    "agents": ("second_agent", AGENTS, "Only 1 or 2 can be simulated. For others, add --compare."),
}


def passengers_in(cell: str) -> int:
    """The count under passengers. Of `171+3`, it is the 171 who have seats."""
    match = PLUS_INFANTS.fullmatch(cell)
    return whole_number("passengers", match["seated"] if match else cell, 1, MOST_PASSENGERS)


def in_seats(table: Table, rows: list[TableRow], passengers: Mapping[int, int]) -> dict[int, int]:
    """The passengers by line, less the infants on laps where those are counted among them."""
    if WITHOUT_INFANTS.search(squeezed(table.heading("passengers"))):
        return dict(passengers)

    column: Column[int] = Column(table, "infants", rows)
    not_among_them = {row.line for row in rows if PLUS_INFANTS.fullmatch(row.cells["passengers"])}

    def infants_on(line: int) -> int:
        if line in not_among_them or yes_or_no(column.words[line]) is False:
            return 0
        return whole_number("infants", column.words[line], 0, passengers[line] // 2)

    column.read_lines(infants_on)
    infants = _usable_values(table, column)
    if total := sum(infants.values()):
        table.notes.remark(
            f"took {counted(total, 'infant')} off {quoted(table.heading('passengers'))}, as they "
            "have no seats. If that column leaves them out already, add --column infants=."
        )
    return {line: count - infants.get(line, 0) for line, count in passengers.items()}


def cabin_bags(table: Table, rows: list[TableRow], passengers: Mapping[int, int]) -> dict[int, int]:
    """Those of the whole flight, by line. The log may give them for each passenger instead."""
    column: Column[float] = Column(table, "bags", rows)

    def bags_on(line: int) -> float:
        cell = column.words[line]
        if cell.endswith("%"):
            return decimal_number("bags", cell[:-1].strip(), 0, 100 * MOST_BAGS_EACH) / 100
        return decimal_number("bags", cell, 0, MOST_BAGS_EACH * passengers[line])

    column.read_lines(bags_on)
    numbers = _usable_values(table, column)
    if not numbers:
        return {}
    if "%" in column.heading and max(numbers.values()) > MOST_BAGS_EACH:
        numbers = {line: percent / 100 for line, percent in numbers.items()}

    are_small = max(numbers.values()) <= MOST_BAGS_EACH
    says_each = "%" in column.heading or EACH.search(squeezed(column.heading))
    for_each = are_small and (says_each or any(each % 1 for each in numbers.values()))
    if not for_each and any(each % 1 for each in numbers.values()):
        table.warn_unread(
            column.heading,
            ". Write the whole number of cabin bags on each flight, or on every line their mean "
            f"for a passenger, up to {MOST_BAGS_EACH}.",
        )
        return {}
    whose = "each passenger's mean number of cabin bags" if for_each else "each flight's cabin bags"
    taken = f"took {quoted(column.heading)} for {whose}"
    if table.was_asked("bags") or SAYS_CABIN.search(squeezed(column.heading)):
        table.notes.remark(f"{taken}.")
    else:
        table.notes.warn(
            f"{taken}, but they may be hold bags. To leave them unread, add --column bags=."
        )
    return {
        line: round(bags * passengers[line] if for_each else bags) for line, bags in numbers.items()
    }


def one_or_two(table: Table, rows: list[TableRow], name: str) -> dict[int, int]:
    """The doors or the agents, by line: from a number or a word, or from a tick for the second."""
    second, spellings, remedy = PAIRS[name]

    def from_tick(word: str) -> int:
        tick = yes_or_no(word)
        if tick is None:
            raise refusal(f"the {second.replace('_', ' ')}", word, "Write yes or no.")
        return 2 if tick else 1

    def from_word(word: str) -> int:
        for count, words in spellings.items():
            if words.fullmatch(word[:60].lower()):
                return count
        raise refusal(name, word, remedy)

    ticks: Column[int] = Column(table, second, rows)
    ticks.read(from_tick)
    counts = _usable_values(table, ticks)
    if set(counts.values()) == {2}:  # among ticks alone, a blank is a no
        counts |= dict.fromkeys(ticks.empty_lines, 1)
    words: Column[int] = Column(table, name, rows)
    words.read(from_word)
    counts |= _usable_values(table, words)
    if with_two := sum(count == 2 for count in counts.values()):
        table.notes.remark(f"{counted(with_two, 'flight')} of {len(counts)} had two {name}.")
    return counts


def compared(table: Table, rows: list[TableRow], heading: str) -> dict[int, tuple[str, str]]:
    """By line, the heading that `--compare` names, and one spelling of each of its two values."""
    positions = [at for at, each in enumerate(table.headings) if each == heading] or [
        at for at, each in enumerate(table.headings) if each and squeezed(each) == squeezed(heading)
    ]
    if len(positions) != 1:
        raise InputError(
            f"has {'several columns' if positions else 'no column'} {quoted(heading)} to compare. "
            f"Its columns are {listing(map(quoted, filter(None, table.headings)), 20)}."
        )
    if any(table.columns.get(name) == positions for name in MEASURED_ANYWAY):
        return {}
    table.columns["compared"] = positions
    column: Column[str] = Column(table, "compared", rows, positions[0])
    spellings: dict[str | bool, str] = {}

    def first_spelling(word: str) -> str:
        tick = yes_or_no(word)
        return spellings.setdefault(word.casefold() if tick is None else tick, word)

    column.read(first_spelling)
    if len(spellings) == 1:  # among ticks alone, a blank is a no
        column.values |= dict.fromkeys(column.empty_lines, BLANK)
    if len(set(column.values.values())) != 2:
        raise InputError(
            f"{quoted(column.heading)} must hold two values to be compared, but it holds "
            f"{with_counts(column.counts) or 'none'}."
        )
    return {line: (column.heading, value) for line, value in column.values.items()}


def _usable_values(table: Table, column: Column[Count]) -> dict[int, Count]:
    """Those of a column that a flight can do without, by line. What was not read is named."""
    if not column.faults:
        return column.values
    line, fault = next(iter(column.faults.items()))
    first_fault = f"On line {line}, {fault}"
    if len(column.faults) > max(MANY * (len(column.words) + len(column.empty_lines)), 1):
        table.warn_unread(column.heading, f". {first_fault}")
        table.columns[f"unusable_{column.name}"] = table.columns.pop(column.name)
        return {}
    lines = on_lines(list(column.faults))
    table.notes.warn(f"took {quoted(column.heading)} to be empty on {lines}. {first_fault}")
    return column.values
