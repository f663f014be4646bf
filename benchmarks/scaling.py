"""Time and memory as the cabin grows to 1,800 seats: `python -m benchmarks.scaling`."""

import timeit
import tracemalloc
from collections.abc import Callable

import gymnasium

from boarding_env import Aircraft, Problem, Simulator, cli, interferences
from solvers import strategy

ROWS = (30, 100, 300)


def jobs(rows: int) -> dict[str, Callable[[], object]]:
    """What is timed, on a cabin with this many rows of six."""
    aircraft = Aircraft.from_dict({"cabin": [{"rows": f"1-{rows}", "seats": "ABC DEF"}]})
    pyramid = strategy(Problem(aircraft), "reverse-pyramid")
    steffen = strategy(Problem(aircraft), "steffen")

    def episode() -> None:
        env = gymnasium.make("boarding_env:Boarding-v0", aircraft=aircraft)
        env.reset()
        for step in range(6 * rows):
            env.step(step % 6)

    return {
        "Score 6 groups": lambda: interferences(aircraft, pyramid),
        "Score a group a seat": lambda: interferences(aircraft, steffen),
        "Make and play an episode": episode,
        "1,000 boardings, one thread": lambda: Simulator(aircraft).run(pyramid, threads=1),
    }


def peak_bytes(job: Callable[[], object]) -> int:
    """In a run of its own, because tracing slows it."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def cost(job: Callable[[], object]) -> str:
    """The least time of five, and the peak memory."""
    seconds = min(timeit.repeat(job, number=1, repeat=5))
    return f"{1e3 * seconds:.1f} ms, {peak_bytes(job) / 1e3:.0f} kB"


def main() -> None:
    """Print each job's cost on each cabin."""
    table = cli.table("Job", *(f"{6 * rows:,} seats" for rows in ROWS))
    columns = [jobs(rows) for rows in ROWS]
    for name in columns[0]:
        table.add_row(name, *(cost(column[name]) for column in columns))
    cli.console().print(table)


if __name__ == "__main__":
    main()
