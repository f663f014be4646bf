"""A leaderboard as tables and sentences, for the terminal and for Markdown."""

import re

from boarding_env.errors import printable
from boarding_env.tracks import TRACKS, instances
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Standing
from evaluation.render import Column, Document, Note, Table

OUTSIDE_PROTOCOL = "was not trained on this track, so its result is outside the protocol"
RANKINGS = {
    "one-pass": "One pass: methods that build one pattern for an instance",
    "search": "Search: methods that try several patterns, plan or solve",
    None: "Not ranked, for breaking the groups, sizes or pins of some instances",
}
LONGEST_CELL = 24  # of a user's own words for an observation or a decoding


def document(board: Leaderboard) -> Document:
    """The rankings, and then each of the user's methods against those that are ranked."""
    notes = [Note(line) for line in _notes(board)]
    differences = [_differences(board, own) for own in board.standings if not own.is_baseline]
    return [title(board), *_rankings(board), *notes, *differences]


def markdown(board: Leaderboard) -> str:
    """The rankings and their notes."""
    return "\n\n".join([*map(markdown_table, _rankings(board)), *map(_escaped, _notes(board))])


def markdown_table(table: Table) -> str:
    """A table under its title."""
    headings = [column.heading for column in table.columns]
    lines = [headings, ["---"] + ["--:"] * (len(headings) - 1)]
    lines += [[_escaped(cell) for cell in row] for row in table.cells()]
    return f"**{table.title}**\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def title(board: Leaderboard) -> str:
    """Names the set."""
    return f"{board.track}, {len(instances(board.track, board.split))} {board.split} instances"


def marked_name(board: Leaderboard, standing: Standing) -> str:
    """Its name, with a mark for each footnote that concerns it."""
    return standing.name + "".join(_caveats(board, standing))


def footnotes(board: Leaderboard, standing: Standing) -> list[str]:
    """What the marks on its name mean."""
    caveats = _caveats(board, standing)
    return [f"{mark} {standing.name} {words}." for mark, words in caveats.items() if words]


def duration(seconds: float | None) -> str:
    """Two significant digits, in milliseconds or seconds."""
    if seconds is None:
        return "?"
    rounded = float(f"{seconds:.2g}")
    return f"{rounded:g} s" if rounded >= 1 else f"{1000 * rounded:g} ms"


def percent(share: float) -> str:
    """A share in percent, without the sign %."""
    return _figure(100 * share)


def span(low: float, high: float) -> str:
    """An interval of shares, in percent."""
    return f"{percent(low)} to {percent(high)}"


def _rankings(board: Leaderboard) -> list[Table]:
    """A table for each division that has rows, and one for those that are not ranked."""
    standings = board.standings
    rows: dict[str, list[Standing]] = {}
    for each in standings:
        rows.setdefault(RANKINGS[each.division if each.is_ranked else None], []).append(each)
    own = [each for each in standings if not each.is_baseline]
    unranked = [each for each in standings if not each.is_ranked]
    return [Table(_columns(board), rows[name], name, strong=own, faint=unranked) for name in rows]


def _columns(board: Leaderboard) -> list[Column]:
    is_timed = TRACKS[board.track].timed
    columns = [
        Column("Method", lambda each: marked_name(board, each)),
        Column("Reads", lambda each: _own_words(each.results[0].observation)),
        Column("Decoding", lambda each: _own_words(each.results[0].decoding)),
        Column("Training", _training),
        Column("Time", lambda each: duration(each.seconds_per_instance)),
        Column("Headline", lambda each: percent(each.headline)),
        Column("95% interval", lambda each: span(*each.headline_interval)),
        Column("IQM", lambda each: percent(each.interquartile_mean), detail=True),
        Column("Gap (s)" if is_timed else "Gap", lambda each: _figure(each.mean_gap), detail=True),
    ]
    if not is_timed:
        columns.append(Column("Optimal", lambda each: _share(each.share_optimal), detail=True))
    return columns


def _differences(board: Leaderboard, own: Standing) -> Table:
    columns = [
        Column("Against", lambda other: other.name),
        Column("Division", lambda other: other.division),
        Column("Difference", lambda other: percent(own.versus(other).difference)),
        Column("95% interval", lambda other: span(*own.versus(other)[1:])),
        Column("It is", own.verdict),
    ]
    others = [each for each in board.standings if each is not own and each.is_ranked]
    return Table(
        columns, others, f"The headline of {own.name} less each other's, paired by instance"
    )


def _legend(board: Leaderboard) -> str:
    gap = "interferences over the proven optimum"
    cost = "interferences"
    if TRACKS[board.track].timed:
        gap = "seconds over the best known static pattern"
        cost = "time"
    return (
        "Reads is the observation, and Training is seeds x steps. Time is the CPU time to answer "
        "an instance: a one-pass policy plays the set as a batch, and is slower on one alone. "
        f"The gap is the {gap}. The headline is its mean in percent of random play's {cost}, and "
        "IQM is the mean of the middle half. Lower is better."
    )


def _notes(board: Leaderboard) -> list[str]:
    """Explains the columns, the marks on the rows, and whatever else a reader must know."""
    standings = board.standings
    notes = [_legend(board)]
    if len(board.frontier) > 1:
        names = ", ".join(each.name for each in board.frontier)
        notes.append(
            f"With policies timed in a batch, none is both better and quicker than: {names}."
        )
    if broken := [f"{each.name} on {each.breaks_rules}" for each in standings if each.breaks_rules]:
        notes.append(f"* Instances whose rules are broken: {', '.join(broken)}.")
    for each in standings:
        notes += footnotes(board, each)
        if each.masked_actions:
            notes.append(f"{each.name} chose {each.masked_actions:,} masked actions.")
    track = TRACKS[board.track]
    if track.successor:
        notes.append(
            f"For new work, use {track.successor}, which has more instances and baselines."
        )
    elif track.timed and board.seed != 0:
        notes.append(
            "The strongest baselines are left out, because they were scored on the flights of "
            f"seed 0 and cannot be paired with those of seed {board.seed}."
        )
    return notes


def _caveats(board: Leaderboard, standing: Standing) -> dict[str, str]:
    """What sets a method apart from the rest of its table, by the mark on its name."""
    caveats = {}
    if standing.breaks_rules:
        caveats["*"] = ""  # one footnote lists them all
    if standing.kind == "planner":
        caveats["†"] = "is a planner, which looks ahead in copies of the environment"
    elif standing.kind == "patterns" and not standing.is_baseline:
        caveats["†"] = "was scored by score_patterns, where a method can read the reference"
    if standing.extra_boardings:
        caveats["‡"] = (
            f"simulated {standing.extra_boardings:,} boardings in training beyond those behind "
            "its rewards"
        )
    if any(result.notes == OUTSIDE_PROTOCOL for result in standing.results):
        caveats["¶"] = OUTSIDE_PROTOCOL
    usual_machines = {each.machine for each in board.standings if each.is_baseline}
    if standing.machine and standing.machine not in usual_machines:
        machine = _own_words(standing.machine, most=80)
        caveats["§"] = f"was timed on another kind of machine than the baselines: {machine}"
    return caveats


def _own_words(text: str | None, most: int = LONGEST_CELL) -> str:
    """What a user's file says, on one short line."""
    line = printable(" ".join((text or "-").split()))
    return line if len(line) <= most else f"{line[: most - 1]}…"


def _figure(value: float) -> str:
    """Smaller values get more decimals."""
    if abs(value) >= 10:
        return f"{value:.1f}"
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:z.3f}"


def _share(share: float) -> str:
    """Only all is 100%."""
    return f"{share if share == 1 else min(share, 0.99):.0%}"


def _training(standing: Standing) -> str:
    if not standing.is_trained and standing.seeds == 1:
        return "none"
    return f"{standing.seeds} x {'?' if standing.steps is None else _count(standing.steps)}"


def _count(steps: int) -> str:
    for size, letter in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if steps >= 0.9995 * size:
            return f"{steps / size:.3g}{letter}"
    return str(steps)


def _escaped(text: str) -> str:
    """So that a user's name stays text."""
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
