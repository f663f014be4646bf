"""From a pattern's table, in any layout, to a group for each seat."""

import re
from collections.abc import Mapping, Sequence
from operator import attrgetter, itemgetter

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.aircraft import Aircraft, seat_name
from boarding_env.errors import InputError, blaming, quoted
from boarding_env.files.cells import plain_number
from boarding_env.files.notes import Notes, on_lines
from boarding_env.files.patterns import PLACE_COLUMNS, Assignment, is_lettered, number_groups
from boarding_env.files.patterns.grids import grid_assignments
from boarding_env.files.patterns.plans import Plan, TierLine, settle_tiers
from boarding_env.files.seats import SeatMap, check_seats, means_all, names_kinds
from boarding_env.files.tables import Table, TableRow
from boarding_env.files.tiers import Tier, Vocabulary

NO_SEATS = "names no seats. Give its rows, or write all."


class PatternFile(dict[str, int]):
    """The dictionary of groups by seat that `read_pattern` gives.

    Args:
        groups: Each seat's group.
        tier_groups: The file's own label for each tier that has a line without seats. It is kept
            as the attribute of that name.
        tier_lines: The lines that call passengers by fare, status or assistance.
        letters: The label of each group that the file calls by a letter.
    """

    def __init__(
        self,
        groups: Mapping[str, int],
        tier_groups: Mapping[Tier, str] | None = None,
        tier_lines: Sequence[TierLine] = (),
        letters: Mapping[int, str] | None = None,
    ) -> None:
        super().__init__(groups)
        self.tier_groups = dict(tier_groups or {})
        self.tier_lines = list(tier_lines)
        self.letters = dict(letters or {})


def pattern_in(
    table: Table, aircraft: Aircraft, vocabulary: Vocabulary, allow_blanks: bool
) -> PatternFile:
    """The groups of the seats that have one. With `allow_blanks`, a line may lack its group."""
    seat_map = SeatMap(aircraft)
    telling = ["group"] if allow_blanks else ["group", *PLACE_COLUMNS]
    with_group = [row for row in table if any(row.cells[name] for name in telling)]
    _check_seat_count(len(with_group), 2 * MAX_SEATS)
    plan = Plan(table, with_group, vocabulary)
    if table.header.is_drawing:
        assignments = grid_assignments(table, seat_map)
    else:
        assignments = _table_assignments(table, plan, seat_map, allow_blanks)

    first_lines = {each.label: each.line for each in reversed(assignments)}
    first_lines |= {row.cells["group"]: row.line for row in plan.the_rest}
    seatless = [tier_line.label for tier_line in plan.tier_lines]
    numbers = number_groups(first_lines, seatless, table.notes)
    _warn_of_order(table, {each.line: numbers[each.label] for each in assignments})

    spared = _sparing_first_class(assignments, numbers, seat_map)
    groups = _merged(_overridden(spared, numbers, seat_map, table.notes), numbers)
    by_ranges = not table.header.is_drawing and any(len(each.seats) > 1 for each in assignments)
    if by_ranges or plan.the_rest or spared != assignments:
        _keep_first_class(groups, seat_map, table.notes)
    left = [seat for seat in aircraft.index if seat not in groups]
    the_rest = [Assignment(row.line, row.cells["group"], seats=left) for row in plan.the_rest]
    groups |= _merged(the_rest, numbers)

    # While seats lack a group, a line that names nobody has probably lost its seats.
    nameless = [each.line for each in plan.tier_lines if each.tier == Tier.UNKNOWN]
    if nameless and not allow_blanks and len(groups) < len(aircraft.seats):
        raise InputError(f"line {nameless[0]}: {NO_SEATS}")
    main_groups = {group for seat, group in groups.items() if seat not in seat_map.first_class}
    tier_lines = settle_tiers(plan.tier_lines, numbers, main_groups, table.notes)
    tier_groups: dict[Tier, str] = {}
    for tier_line in tier_lines:
        tier_groups.setdefault(tier_line.tier, tier_line.label)
    tier_lines += [each._replace(number=numbers.get(each.label)) for each in plan.mixed_lines]
    letters = {number: label for label, number in numbers.items() if is_lettered(label)}
    in_order = {seat: groups[seat] for seat in aircraft.index if seat in groups}
    return PatternFile(in_order, tier_groups, tier_lines, letters)


def _table_assignments(
    table: Table, plan: Plan, seat_map: SeatMap, allow_repeats: bool
) -> list[Assignment]:
    listed = [row for row in plan.with_seats if row.line not in plan.in_front]
    assignments = []
    ranges = plan.with_seats
    if _lists_seats(table, listed):
        if allow_repeats:  # a manifest with its groups may have several lines for a passenger
            listed = list({(row.cells["seat"], row.cells["group"]): row for row in listed}.values())
        assignments = _list_assignments(listed, seat_map)
        ranges = [row for row in ranges if row.line in plan.in_front]
    for row in ranges:
        assignment = _range_assignment(row, seat_map, table.notes)
        if not assignment.seats:
            continue
        if row.line in plan.in_front:
            assignment = _in_cabin(assignment, plan.in_front[row.line], seat_map, table.notes)
        assignments.append(assignment)
    return assignments


def _in_cabin(each: Assignment, in_front: bool, seat_map: SeatMap, notes: Notes) -> Assignment:
    """With only its seats in first class or, if it is not `in_front`, only the others."""
    seats = [seat for seat in each.seats if (seat in seat_map.first_class) == in_front]
    if not seats:
        notes.remark(f"skipped line {each.line}, as {seat_map.aircraft.name} has no such cabin.")
    return each._replace(seats=seats, rows=None if in_front else each.rows)


def _sparing_first_class(
    assignments: list[Assignment], numbers: Mapping[str, int], seat_map: SeatMap
) -> list[Assignment]:
    """Take first class out of the lines that are for every row, where they cannot mean it.

    They cannot if another line names it, if they name only a kind of seat, or if they share out
    the places of every row and leave group 1 free.
    """
    first_class = seat_map.first_class
    if len(first_class) in (0, len(seat_map.aircraft.seats)):
        return assignments
    is_named = any(
        not each.is_for_all_rows and not first_class.isdisjoint(each.seats) for each in assignments
    )
    group_1_is_free = all(numbers[each.label] > 1 for each in assignments)
    spared = []
    for each in assignments:
        only_a_kind = not each.rows and names_kinds(each.places)
        some_places = not means_all(each.places or "all")
        if each.is_for_all_rows and (is_named or only_a_kind or (some_places and group_1_is_free)):
            each = each._replace(seats=[seat for seat in each.seats if seat not in first_class])
        spared.append(each)
    return spared


def _overridden(
    assignments: list[Assignment], numbers: Mapping[str, int], seat_map: SeatMap, notes: Notes
) -> list[Assignment]:
    """Let a line for some rows, such as the exit rows, take its seats from a line for all rows."""
    main_cabin = seat_map.aircraft.index.keys() - seat_map.first_class
    for_all_rows = []
    for_some_rows = []
    for each in assignments:
        # Such a line may also spell its rows out, as in `8-33, window`.
        names_places = len(each.seats) > 1 and not means_all(each.places or "all")
        in_its_rows = seat_map.pick(each.rows, "") if each.rows and names_places else []
        if each.is_for_all_rows or (in_its_rows and main_cabin <= set(in_its_rows)):
            for_all_rows.append(each)
        else:
            for_some_rows.append(each)
    exception_at = {seat: each for each in for_some_rows for seat in each.seats}
    kept = []
    overriding = set()
    for each in for_all_rows:
        kept.append(each._replace(seats=[seat for seat in each.seats if seat not in exception_at]))
        exceptions = (exception_at[seat] for seat in each.seats if seat in exception_at)
        overriding |= {own.line for own in exceptions if numbers[own.label] != numbers[each.label]}
    if overriding:
        notes.remark(
            f"let {on_lines(sorted(overriding))}, for some rows, override the lines for all rows."
        )
    return sorted([*kept, *for_some_rows], key=attrgetter("line"))


def _keep_first_class(groups: dict[str, int], seat_map: SeatMap, notes: Notes) -> None:
    if seat_map.first_class and seat_map.first_class.isdisjoint(groups):
        groups |= dict.fromkeys(seat_map.first_class, 1)
        notes.remark("names no first class, so that stays group 1.")


def _merged(assignments: list[Assignment], numbers: Mapping[str, int]) -> dict[str, int]:
    """Each seat's group. Two lines may name a seat only if they agree."""
    first_naming: dict[str, Assignment] = {}
    for assignment in assignments:
        group = numbers[assignment.label]
        for seat in assignment.seats:
            first = first_naming.setdefault(seat, assignment)
            if numbers[first.label] != group:
                raise InputError(
                    f"line {assignment.line} puts seat {seat} in group {group}, and line "
                    f"{first.line} in group {numbers[first.label]}. Give each seat one group."
                )
    return {seat: numbers[assignment.label] for seat, assignment in first_naming.items()}


def _warn_of_order(table: Table, group_on: Mapping[int, int]) -> None:
    """Zones may be places in the cabin, which another column puts in order."""
    if table.was_asked("group"):
        return
    for column in table.header.vague.get("group", ()):
        heading = table.headings[column]
        if not re.search("order|sequence", heading, re.I):
            continue
        turns_and_groups = sorted(
            (int(line.cell(column)), group_on[line.number])
            for line in table.lines
            if line.number in group_on and re.fullmatch("[0-9]{1,4}", line.cell(column))
        )
        if turns_and_groups != sorted(turns_and_groups, key=itemgetter(1)):
            table.notes.warn(
                f"took the column {quoted(table.heading('group'))} for group, though "
                f'{quoted(heading)} has another order. For that, add --column group="{heading}".'
            )


def _lists_seats(table: Table, rows: list[TableRow]) -> bool:
    """Whether the column of seats names them whole, and not by their letters or their number."""
    if "seat" not in table.columns:
        return False
    cells = [row.cells["seat"] for row in rows]
    with_digits = [cell for cell in cells if re.search(r"\d", cell)]
    if table.columns.keys() & {"row", "letter", "first"}:
        return any(re.search("[A-Za-z]", cell) for cell in with_digits)
    return bool(with_digits)


def _list_assignments(rows: list[TableRow], seat_map: SeatMap) -> list[Assignment]:
    """From lines that each name a seat, or several in one cell."""
    assignments = []
    written: list[tuple[int, str]] = []
    for line, cells in rows:
        cell = cells["seat"]
        if not cell and not cells["group"]:
            continue
        seats = [seat_name(cell[:40])]
        if seats[0] not in seat_map.aircraft.index:
            with blaming(f"line {line}"):
                seats = seat_map.listed(cell) or [cell]
        assignments.append(Assignment(line, cells["group"], seats=seats))
        written += ((line, seat) for seat in seats)
        _check_seat_count(len(written), 10 * MAX_SEATS)
    check_seats(written, seat_map.aircraft)
    return assignments


def _range_assignment(row: TableRow, seat_map: SeatMap, notes: Notes) -> Assignment:
    """From a line that names rows, places, or both."""
    rows, places = _rows_and_places(row.cells)
    if not rows and not places:
        raise InputError(f"line {row.line}: {NO_SEATS}")
    assignment = Assignment(row.line, row.cells["group"], rows, places).picked(seat_map, notes)
    if not assignment.seats and not names_kinds(places):
        seat = quoted(rows + places)
        raise InputError(f"line {row.line}: unknown seat {seat}. Check the aircraft.")
    return assignment


def _check_seat_count(count: int, most: int) -> None:
    """Refuse a table that is far longer than any cabin needs, before work is spent on it."""
    if count > most:
        raise InputError(f"gives groups to more than the limit of {MAX_SEATS:,} seats.")


def _rows_and_places(cells: dict[str, str]) -> tuple[str, str]:
    ends = [plain_number(cells[name]) for name in ("first", "last") if cells[name]]
    rows = cells["row"] or "-".join(ends)
    seat = plain_number(cells["seat"])
    if not re.search(r"\d", seat):
        return rows, seat or cells["letter"]
    # A number under Seat is the row where only a letter stands beside it, and else a count.
    if cells["letter"] and not rows:
        return seat, cells["letter"]
    return rows, cells["letter"]
