"""The simulator's speed, and its match to the field: `python -m benchmarks.simulator`."""

import timeit
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from benchmarks.scaling import peak_bytes
from boarding_env import Problem, Simulator, cli, load_profile
from boarding_env.pattern import to_array
from solvers import strategy

SCHULTZ = {
    "back-to-front, 2 blocks": 96,
    "best of 6 blocks": 95,
    "outside-in": 80,
    "reverse pyramid": 75,
    "individual order": 66,
    "random, in seconds": 804,  # the field regression at 148 passengers
}


def speed() -> None:
    simulator, pattern = Simulator("737-dense"), strategy(Problem("737-dense"), "random")
    simulator.run(pattern)
    table = cli.table("Runs", "Threads", "Seconds", "Boardings a second", "Peak MB")
    for runs, threads in ((100_000, 1), (100_000, 2), (1_000_000, 2)):
        job = partial(simulator.run, pattern, runs, threads=threads)
        median, peak = np.median(timeit.repeat(job, number=1, repeat=3)), peak_bytes(job)
        table.add_row(
            f"{runs:,}", str(threads), f"{median:.2f}", f"{runs / median:,.0f}", f"{peak / 1e6:.1f}"
        )
    cli.console().print(table)


def regression() -> None:
    pattern = strategy(Problem("a320-dense"), "random")
    table = cli.table("Passengers", "Ours (s)", "4.5 N + 138", "Difference")
    for n in (50, 75, 100, 125, 150, 174):
        found = Simulator("a320-dense", load_profile(load_factor=n / 174)).run(pattern, 20_000).time
        field = 4.5 * n + 138
        table.add_row(str(n), f"{found:.0f}", f"{field:.0f}", f"{found.mean / field - 1:+.1%}")
    cli.console().print(table)


def relative_times(**conditions: Any) -> list[float]:
    simulator = Simulator("a320-dense", load_profile("field", load_factor=0.85, **conditions))
    problem = Problem("a320-dense", 6)
    blocks = strategy(problem, "back-to-front")
    orders = [
        {seat: order[group - 1] for seat, group in blocks.items()}
        for order in permutations(range(1, 7))
    ]
    groups = np.array([to_array(problem.aircraft, order) for order in orders])
    best = orders[simulator.board(groups[:, None], 1, 300, None)[:, 0].mean(1).argmin()]
    patterns = [strategy(Problem("a320-dense", 2), "back-to-front"), best]
    patterns += [
        strategy(problem, name) for name in ("outside-in", "reverse-pyramid", "steffen", "random")
    ]
    *times, random = (simulator.run(pattern, 10_000).time.mean for pattern in patterns)
    return [100 * each / random for each in times] + [random]


def schultz() -> None:
    columns = {
        "Ours": relative_times(compliance=0.85),
        "All comply": relative_times(),
        "Gate at 1.85 s": relative_times(compliance=0.85, agents=2),
        "Movements x 1.5": relative_times(compliance=0.85, movement=(2.7, 3.6, 4.5)),
    }
    table = cli.table("% of random", "Schultz", *columns)
    for (name, theirs), *ours in zip(SCHULTZ.items(), *columns.values(), strict=True):
        table.add_row(name, str(theirs), *(f"{each:.1f}" for each in ours))
    cli.console().print(table)


if __name__ == "__main__":
    speed()
    regression()
    schultz()
