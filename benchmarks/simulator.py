"""The simulator's speed, its match to the field, and the savings that it gives.

`python -m benchmarks.simulator [speed] [regression] [schultz] [savings] [reported] [bins]`
"""

import sys
import timeit
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from boarding_env import Aircraft, Problem, Simulator, cli, load_aircraft, load_profile
from boarding_env.pattern import Pattern
from boarding_env.simulator.profile import Profile, with_mean_bags
from solvers import solve, strategy

RUNS = 10_000
SEED = 1  # search draws its flights from elsewhere
SCHULTZ = {
    "back-to-front, 2 blocks": 96,
    "best of 6 blocks": 95,
    "outside-in": 80,
    "reverse pyramid": 75,
    "individual order": 66,
}
STRATEGIES = ("random", "back-to-front", "outside-in", "reverse-pyramid", "steffen")
# From `field` to `airline`, a step at a time.
STEPS = {
    "Nothing": (),
    "Usual loads": ("load_factor", "load_spread"),
    "Mixed bags": ("bags",),
    "Parties": ("party_sizes",),
    "Compliance, preboarders, the late": ("compliance", "preboarders", "late"),
    "Tiers": ("priority", "basic"),
    "Aisle space": ("aisle_space",),
    "The fitted values": ("interval", "stow_scale", "dead_time", "interval_spread", "stow_spread"),
}
FULL_BINS = {"finite_bins": True, "bin_bags_per_seat": 0.65, "stow_forward": 0.2}


def speed() -> None:
    """Boardings a second, in a usual cabin and in one with ten times the seats."""
    cases = {
        "field": ("random", load_profile()),
        "field, back-to-front": ("back-to-front", load_profile()),
        "field, finite bins": ("random", load_profile("field", **FULL_BINS)),
        "mixed": ("random", load_profile("mixed")),
        "airline": ("random", load_profile("airline")),
        "airline, finite bins": ("random", load_profile("airline", **FULL_BINS)),
        "field with slow walkers": ("random", load_profile(slow=0.15)),
    }
    table = cli.table("Thousands a second, one thread", "180 seats", "1,800 seats", "Time")
    for label, (name, profile) in cases.items():
        short = _rate(30, name, profile)
        long = _rate(300, name, profile)
        table.add_row(label, f"{short / 1e3:.0f}", f"{long / 1e3:.1f}", f"x {short / long:.1f}")
    cli.console().print(table)

    two_threads = _rate(30, "random", load_profile(), threads=2, rows_in_all=500_000)
    print(f"Two threads board {two_threads:,.0f} flights of 180 seats a second.")


def _rate(
    rows: int, name: str, profile: Profile, threads: int = 1, rows_in_all: int = 30_000
) -> float:
    aircraft = Aircraft.from_dict({"cabin": [{"rows": f"1-{rows}", "seats": "ABC DEF"}]})
    runs = rows_in_all // rows
    pattern = strategy(Problem(aircraft), name)
    job = partial(Simulator(aircraft, profile).run, pattern, runs, threads=threads)
    return runs / min(timeit.repeat(job, number=1, repeat=7))


def regression() -> None:
    """Random boarding against the line that was fitted to field data."""
    pattern = strategy(Problem("a320-dense"), "random")
    field_times = {count: 4.5 * count + 138 for count in (50, 75, 100, 125, 150, 174)}
    table = cli.table("Passengers", *map(str, field_times))
    table.add_row("4.5 N + 138", *(f"{time:.0f}" for time in field_times.values()))
    for name in ("field", "airline", "schultz"):
        cells = []
        for count, field_time in field_times.items():
            profile = load_profile(name, load_factor=count / 174, load_spread=0)
            time = Simulator("a320-dense", profile).run(pattern, RUNS).time.mean
            cells.append(f"{time:.0f} ({time / field_time - 1:+.1%})")
        table.add_row(name, *cells)
    cli.console().print(table)


def schultz_patterns(block_order: Sequence[int]) -> list[dict[str, int]]:
    """His five strategies, with the six blocks called in this order, and then random."""
    problem = Problem("a320-dense", 6)
    blocks = strategy(problem, "back-to-front")
    return [
        strategy(Problem("a320-dense", 2), "back-to-front"),
        {seat: block_order[block - 1] for seat, block in blocks.items()},
        strategy(problem, "outside-in"),
        strategy(problem, "reverse-pyramid"),
        strategy(problem, "steffen"),
        strategy(problem, "random"),
    ]


def schultz() -> None:
    """His strategies as percentages of random boarding, without and with a reaction time."""
    profiles = {
        "field": load_profile("schultz", reaction=(0, 0, 0)),
        "schultz": load_profile("schultz"),
    }
    columns = []
    for profile in profiles.values():
        simulator = Simulator("a320-dense", profile)
        order = _best_block_order(simulator)
        print("The best order of the blocks, counted from the back:", order)
        *times, random = (simulator.run(each, RUNS).time.mean for each in schultz_patterns(order))
        columns.append([100 * time / random for time in times] + [random])

    table = cli.table("% of random", "Schultz", *profiles)
    published = SCHULTZ | {"random, in seconds": 804}  # the field regression at 148 passengers
    for (name, theirs), *ours in zip(published.items(), *columns, strict=True):
        table.add_row(name, str(theirs), *(f"{each:.1f}" for each in ours))
    cli.console().print(table)


def _best_block_order(simulator: Simulator) -> list[int]:
    orders = np.array(list(permutations(range(1, 7))), np.int16)
    blocks = simulator.encode(strategy(Problem("a320-dense", 6), "back-to-front"))
    patterns = orders.take(blocks - 1, axis=1)[:, None]
    mean_times = simulator.board(patterns, key=1, runs=300, threads=None)[:, 0].mean(1)
    return orders[mean_times.argmin()].tolist()


def savings() -> None:
    """What each pattern saves on back-to-front, and where that goes from `field` to `airline`."""
    problem = Problem("737")
    patterns = {name: strategy(problem, name) for name in STRATEGIES}
    patterns["optimum"] = solve(problem).pattern
    rows: dict[str, list[str]] = defaultdict(list)
    for profile in ("field", "airline"):
        simulator = Simulator(problem.aircraft, profile)
        patterns["search"] = solve(problem, "search", simulator=simulator).pattern
        found = {name: simulator.run(each, RUNS, SEED) for name, each in patterns.items()}
        for name, boardings in found.items():
            share = boardings.time.mean / found["random"].time.mean
            saving = boardings.saving(found["back-to-front"])
            rows[name] += [f"{boardings.time.mean:.0f}", f"{share:.0%}", f"{saving:.0f}"]

    airline = load_profile("airline")
    usual = _plausible_times(problem.aircraft, patterns["back-to-front"], airline)
    table = cli.table(
        "737", "field", "Of random", "Saves", "airline", "Of random", "Saves", "Range"
    )
    for name, cells in rows.items():
        saved = usual - _plausible_times(problem.aircraft, patterns[name], airline)
        table.add_row(name, *cells, f"{saved.min():.0f} to {saved.max():.0f}")

    steps = cli.table("Adding, in turn", "Back-to-front (s)", "The optimum saves")
    mix = load_profile("field")
    for step, keys in STEPS.items():
        mix = load_profile(mix, **{key: getattr(airline, key) for key in keys})
        simulator = Simulator(problem.aircraft, mix)
        blocks = simulator.run(patterns["back-to-front"], RUNS, SEED)
        optimum = simulator.run(patterns["optimum"], RUNS, SEED)
        steps.add_row(step, f"{blocks.time.mean:.0f}", f"{optimum.saving(blocks):.0f}")
    cli.console().print(table, steps)


def _plausible_times(aircraft: Aircraft, pattern: Pattern, profile: Profile) -> np.ndarray:
    """The mean time under each plausible profile, the profile's own first."""
    simulators = (Simulator(aircraft, member) for member in profile.plausible())
    return np.array([each.run(pattern, RUNS // 4, SEED).time.mean for each in simulators])


class ReportedChange(NamedTuple):
    """A change that an airline made, as far as it is known. The rest is as in `airline`."""

    reported: str  # seconds
    aircraft: str
    before: str
    after: str
    conditions: dict[str, float]
    bags_kept: float = 1.0  # the share of the cabin bags that still come


REPORTED = {
    "America West, 2003": ReportedChange(
        "over 120", "a320", "back-to-front", "reverse-pyramid", {"load_factor": 0.95, "basic": 0}
    ),
    "American, 2011": ReportedChange("180 to 240", "737", "back-to-front", "random", {"basic": 0}),
    "Lufthansa, 2019": ReportedChange("120", "a320", "random", "outside-in", {"basic": 0}),
    "Gatwick, 2019": ReportedChange(
        "120 to 180",
        "a320-dense",
        "random",
        "steffen",
        {"load_factor": 158 / 174, "load_spread": 0, "priority": 0, "basic": 0},
    ),
    "United, 2023": ReportedChange("up to 120", "737", "windows-first", "outside-in", {}),
    "Spirit, 2010": ReportedChange(
        "360", "a320-dense", "back-to-front", "back-to-front", {"basic": 0}, bags_kept=0.5
    ),
}


def reported() -> None:
    """Our saving and its range, beside each that an airline has reported."""
    table = cli.table("Seconds", "Reported", "airline", "Range", "With finite bins", "Range")
    for name, change in REPORTED.items():
        aircraft = load_aircraft(change.aircraft)
        cells = []
        for bins in ({}, FULL_BINS):
            before = load_profile("airline", **change.conditions, **bins)
            after = with_mean_bags(before, change.bags_kept * before.mean_bags)
            saved = _plausible_times(aircraft, _pattern(aircraft, change.before), before)
            saved -= _plausible_times(aircraft, _pattern(aircraft, change.after), after)
            cells += [f"{saved[0]:.0f}", f"{saved.min():.0f} to {saved.max():.0f}"]
        table.add_row(name, change.reported, *cells)
    cli.console().print(table)


def _pattern(aircraft: Aircraft, name: str) -> Pattern:
    if name != "windows-first":
        return strategy(Problem(aircraft), name)
    # First class, windows, and then middles and aisles together.
    outside_in = strategy(Problem(aircraft), "outside-in")
    return {seat: min(group, 3) for seat, group in outside_in.items()}


def bins() -> None:
    """What bins of three published sizes do on the 737 under `airline`."""
    pattern = strategy(Problem("737"), "outside-in")
    table = cli.table("Bags a seat", "Seconds", "Bags checked", "Flights with any")
    for room in (None, 0.96, 0.65, 0.48):
        profile = load_profile("airline", finite_bins=room is not None, bin_bags_per_seat=room)
        boardings = Simulator("737", profile).run(pattern, RUNS, SEED)
        checked = boardings.gate_checked_bags
        table.add_row(
            str(room or "no limit"),
            f"{boardings.time:.0f}",
            f"{checked.mean():.1f}",
            f"{np.mean(checked > 0):.0%}",
        )
    cli.console().print(table)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, regression, schultz, savings, reported, bins)}
    for name in sys.argv[1:] or parts:
        parts[name]()
