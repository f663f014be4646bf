"""The simulator's speed, its match to the field, and the savings that it gives.

`python -m benchmarks.simulator [speed] [regression] [schultz] [savings]`
"""

import sys
import timeit
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import permutations

import numpy as np

from benchmarks.scaling import peak_bytes
from boarding_env import Aircraft, Problem, Simulator, cli, load_profile
from boarding_env.simulator.profile import Profile
from solvers import solve, strategy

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
    "Usual loads": ("load_factor", "load_spread"),
    "Mixed bags": ("bags",),
    "Parties": ("party_sizes",),
    "Compliance, preboarders, the late": ("compliance", "preboarders", "late"),
    "Tiers": ("priority", "basic"),
    "The fitted values": ("interval", "stow_scale", "dead_time", "interval_spread", "stow_spread"),
}


def speed() -> None:
    simulator, pattern = Simulator("737-dense"), strategy(Problem("737-dense"), "random")
    simulator.run(pattern)
    table = cli.table("Runs", "Threads", "Seconds", "Boardings a second", "Peak MB")
    for runs, threads in ((100_000, 1), (100_000, 2)):
        job = partial(simulator.run, pattern, runs, threads=threads)
        median, peak = np.median(timeit.repeat(job, number=1, repeat=3)), peak_bytes(job)
        table.add_row(
            f"{runs:,}", str(threads), f"{median:.2f}", f"{runs / median:,.0f}", f"{peak / 1e6:.1f}"
        )
    cli.console().print(table)

    table = cli.table("Thousands a second, one thread", "180 seats", "1,800 seats", "Time")
    for label, name, profile in (
        ("field", "random", load_profile()),
        ("field, back-to-front", "back-to-front", load_profile()),
        ("mixed", "random", load_profile("mixed")),
        ("airline", "random", load_profile("airline")),
        ("field with slow walkers", "random", load_profile(slow=0.15)),
    ):
        short, long = (_rate(rows, name, profile) for rows in (30, 300))
        table.add_row(label, f"{short / 1e3:.0f}", f"{long / 1e3:.1f}", f"x {short / long:.1f}")
    cli.console().print(table)


def _rate(rows: int, name: str, profile: Profile) -> float:
    aircraft = Aircraft.from_dict({"cabin": [{"rows": f"1-{rows}", "seats": "ABC DEF"}]})
    simulator, runs = Simulator(aircraft, profile), 150_000 // rows
    job = partial(simulator.run, strategy(Problem(aircraft), name), runs, threads=1)
    return runs / min(timeit.repeat(job, number=1, repeat=3))


def regression() -> None:
    pattern, counts = strategy(Problem("a320-dense"), "random"), (50, 75, 100, 125, 150, 174)
    table = cli.table("Passengers", *map(str, counts))
    table.add_row("4.5 N + 138", *(f"{4.5 * n + 138:.0f}" for n in counts))
    for name in ("field", "airline", "schultz"):
        cells = []
        for n in counts:
            profile = load_profile(name, load_factor=n / 174, load_spread=0)
            time = Simulator("a320-dense", profile).run(pattern, 10_000).time.mean
            cells.append(f"{time:.0f} ({time / (4.5 * n + 138) - 1:+.1%})")
        table.add_row(name, *cells)
    cli.console().print(table)


def schultz_patterns(blocks: Sequence[int]) -> list[dict[str, int]]:
    """His five strategies, with the six blocks called in this order, and then random."""
    problem = Problem("a320-dense", 6)
    ordered = {seat: blocks[g - 1] for seat, g in strategy(problem, "back-to-front").items()}
    others = (strategy(problem, name) for name in (*STRATEGIES[2:], "random"))
    return [strategy(Problem("a320-dense", 2), "back-to-front"), ordered, *others]


def schultz() -> None:
    profiles = {
        "field": load_profile("schultz", reaction=(0, 0, 0)),
        "schultz": load_profile("schultz"),
    }
    orders, columns = np.array(list(permutations(range(1, 7))), np.int16), []
    for profile in profiles.values():
        simulator = Simulator("a320-dense", profile)
        groups = orders.take(simulator.encode(schultz_patterns(orders[0])[1]) - 1, axis=1)
        best = orders[simulator.board(groups[:, None], 1, 300, None)[:, 0].mean(1).argmin()]
        *times, random = (simulator.run(p, 10_000).time.mean for p in schultz_patterns(best))
        columns.append([100 * each / random for each in times] + [random])
        print("The best order of the blocks, counted from the back:", best)
    table = cli.table("% of random", "Schultz", *profiles)
    published = SCHULTZ | {"random, in seconds": 804}  # the field regression at 148 passengers
    for (name, theirs), *ours in zip(published.items(), *columns, strict=True):
        table.add_row(name, str(theirs), *(f"{each:.1f}" for each in ours))
    cli.console().print(table)


def savings() -> None:
    problem = Problem("737")
    rows: dict[str, list[str]] = defaultdict(list)
    patterns = {name: strategy(problem, name) for name in STRATEGIES}
    patterns["optimum"] = solve(problem).pattern
    for profile in ("field", "airline"):
        simulator = Simulator(problem.aircraft, profile)
        patterns["search"] = solve(problem, "search", simulator=simulator).pattern
        found = {name: simulator.run(p, 10_000, seed=1) for name, p in patterns.items()}
        for name, each in found.items():
            share = each.time.mean / found["random"].time.mean
            saving = each.saving(found["back-to-front"])
            rows[name] += f"{each.time.mean:.0f}", f"{share:.0%}", f"{saving:.0f}"
    table = cli.table(
        "737, 6 groups", "field", "Of random", "Saved", "airline", "Of random", "Saved"
    )
    for name, cells in rows.items():
        table.add_row(name, *cells)

    steps = cli.table("Adding, in turn", "Back-to-front (s)", "The optimum saves")
    mix, airline = load_profile("field"), load_profile("airline").to_dict()
    for step, keys in {"Nothing": (), **STEPS}.items():
        mix = load_profile(mix, **{key: airline[key] for key in keys})
        simulator = Simulator(problem.aircraft, mix)
        usual, best = (simulator.run(patterns[n], 10_000, 1) for n in ("back-to-front", "optimum"))
        steps.add_row(step, f"{usual.time.mean:.0f}", f"{best.saving(usual):.0f}")
    cli.console().print(table, steps)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, regression, schultz, savings)}
    for name in sys.argv[1:] or parts:
        parts[name]()
