"""How many cabin bags each passenger has, from a column that may count hold bags instead."""

import re

from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.errors import listing, quoted
from boarding_env.files.cells import whole_number, yes_or_no
from boarding_env.files.forms import squeezed
from boarding_env.files.manifests import BAG, CABIN_BAG, for_want_of
from boarding_env.files.notes import counted, on_lines
from boarding_env.files.tables import Column, Table, TableRow

USUAL_BAGS = 1  # as everyone has in the field profile
MOST_CARRIED = 2  # few passengers carry on more
MANY = 0.1  # a share of the passengers
UNIT = re.compile(r"(?<=\d) ?(bags?|pcs?|pieces?|items?)\.?$", re.I)
# Headings, as `squeezed` leaves them. Only hold bags are weighed and tagged.
HOLD_BAGS = re.compile(f"(checked|hold){BAG}?")
WEIGHT_OR_TAG = re.compile(
    f"(total)?({BAG}|checked{BAG}?|hold{BAG}?)?(weights?|wt|wgt|kgs?|kilos|lbs?|tags?)"
    "(in)?(kgs?|lbs?|nos?|nr|numbers?|ids?)?"
)
SAYS_CABIN = re.compile(f"{CABIN_BAG}|{BAG}(cabin|hand|carryon)")
IF_NOT = "If not, add --column bags=."


def cabin_bags(table: Table, seated: list[TableRow]) -> list[int]:
    """A count for each row. Without a column that can be trusted, everyone has one."""
    everyone_has = f"took everyone to have {counted(USUAL_BAGS, 'cabin bag')}"
    if "bags" not in table.columns:
        warning = f"{everyone_has}, {for_want_of('bags')}"
        if others := [heading for heading in table.headings if "bag" in heading.lower()]:
            warning += f" Not taken for cabin bags: {listing(map(quoted, others))}."
        table.notes.warn(warning)
        return [USUAL_BAGS] * len(seated)

    heading = table.heading("bags")
    is_certain = table.was_asked("bags") or SAYS_CABIN.search(squeezed(heading))
    signs = [] if is_certain else _signs_of_hold_bags(table)
    beside = f"{quoted(heading)} stands beside {listing(map(quoted, signs))}"
    if signs and not table.header.is_example:
        table.notes.warn(
            f"{everyone_has}: {beside}, so it seems to count hold bags. "
            f'If they are cabin bags, add --column bags="{heading}".'
        )
        return [USUAL_BAGS] * len(seated)

    bags = _counts(table, seated)
    with_many = sum(count > MOST_CARRIED for count in bags)
    taken = f"took {quoted(heading)} for cabin bags"
    if signs:
        table.notes.warn(f"{beside}, so may count hold bags, but {taken}. {IF_NOT}")
    elif not (is_certain or table.header.is_example) and with_many > max(MANY * len(bags), 1):
        table.notes.warn(
            f"{taken}, though {with_many} passengers have more than {MOST_CARRIED}, so they may "
            "be hold bags. To leave them unread, add --column bags=."
        )
    elif not is_certain and re.search("baggage|luggage", heading, re.I):
        table.notes.remark(f"{taken}. {IF_NOT}")
    _warn_of_layout(table)
    return bags


def _signs_of_hold_bags(table: Table) -> list[str]:
    """The headings of weights and tags, unless another column counts the bags that they are of."""
    headings = [table.headings[column] for column in table.unread_columns()]
    signs = [heading for heading in headings if WEIGHT_OR_TAG.fullmatch(squeezed(heading))]
    others = [squeezed(heading) for heading in headings if heading not in signs]
    counted_apart = any(re.search(f"(checked|hold){BAG}", heading) for heading in others)
    return [] if counted_apart else signs


def _counts(table: Table, seated: list[TableRow]) -> list[int]:
    column = Column[int](table, "bags", seated)
    counts = column.read(_count)
    column.refuse_faults()
    if column.empty_lines:
        table.notes.remark(f"took an empty count of bags as 0 ({on_lines(column.empty_lines)}).")
    return [counts.get(row.line, 0) for row in seated]


def _count(word: str) -> int:
    number = UNIT.sub("", word)
    tick = yes_or_no(number)
    return whole_number("bags", number, 0, MAX_BAGS) if tick is None else int(tick)


def _warn_of_layout(table: Table) -> None:
    """What the cell above the heading, and merged cells below it, may say of the column."""
    column = table.columns["bags"][0]
    header_line = table.header.line.number
    above = [line.cell(column) for line in table.lines if line.number == header_line - 1]
    if above and HOLD_BAGS.fullmatch(squeezed(above[0])):
        table.notes.warn(f"took the column under {quoted(above[0])} for cabin bags. {IF_NOT}")
    merged = [area for area in table.sheet.merged if area.left == column]
    merged_lines = [area.top for area in merged if header_line < area.top < area.bottom]
    if merged_lines:
        table.notes.warn(
            "took bags in a merged cell to be each passenger's "
            f"({on_lines(sorted(merged_lines))}). If they are a party's, share them out."
        )
