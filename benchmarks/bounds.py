"""Size ranges and many groups: `python -m benchmarks.bounds [gaps] [picture]`."""

import math
import resource
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from boarding_env import Aircraft, Problem, ProblemGenerator, cli, load_aircraft
from solvers import Solution, solve

SECONDS, SEED, GENERATED = 60, 14, 10
PICTURE = Path(__file__).parent.parent / "docs" / "results" / "groups.png"
PICTURE_GROUPS, PICTURE_SECONDS = range(3, 13), 20


def within_a_quarter(aircraft: Aircraft) -> Problem:
    equal = Problem(aircraft)
    mean = len(equal.free_seats) / equal.free_groups
    return Problem(aircraft, min_size=math.ceil(0.75 * mean), max_size=math.floor(1.25 * mean))


CASES: dict[str, Callable[[Aircraft], Problem]] = {
    "6, within a quarter": within_a_quarter,
    "6, any sizes": lambda aircraft: Problem(aircraft, min_size=1),
    "9 groups": lambda aircraft: Problem(aircraft, 9),
    "12 groups": lambda aircraft: Problem(aircraft, 12),
}


def outcome(found: Solution) -> str:
    gap = "proven" if found.status == "optimal" else f"gap {found.gap:.3f}"
    return f"{gap}, {found.seconds:.1f} s"


def gaps() -> None:
    rng = np.random.default_rng(SEED)
    cabins = [load_aircraft(name) for name in ("a320", "737", "a321")]
    cabins += [ProblemGenerator()(rng).aircraft for _ in range(GENERATED)]
    table = cli.table("auto", *CASES)
    for aircraft in cabins:
        found = (solve(case(aircraft), time_limit=SECONDS, cache=False) for case in CASES.values())
        table.add_row(*(row := (aircraft.name, *map(outcome, found))))
        print(*row, sep="; ", file=sys.stderr)
    cli.console().print(table)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def picture() -> None:
    """The 737's optimum by number of groups. Where it is not proven, a bar goes to its bound."""
    figure = Figure((6.4, 3.6), layout="constrained")
    axes, table = figure.subplots(), cli.table("Groups", *map(str, PICTURE_GROUPS))
    kinds = {"Equal sizes": (None, "#0072b2", -0.06), "Any sizes": (1, "#d55e00", 0.06)}
    for label, (least, colour, shift) in kinds.items():
        problems = (Problem("737", groups, min_size=least) for groups in PICTURE_GROUPS)
        found = [solve(problem, time_limit=PICTURE_SECONDS, cache=False) for problem in problems]
        best, gap = np.array([(each.objective, each.gap) for each in found]).T
        table.add_row(label, *(f"{b:.2f} ({g:.2f})" for b, g in zip(best, gap, strict=True)))
        groups = np.add(PICTURE_GROUPS, shift)[1:]  # three groups are far off the scale
        bars = [gap[1:], 0 * gap[1:]]
        axes.errorbar(groups, best[1:], bars, label=label, color=colour, marker="o", capsize=2)
    axes.set(xlabel="Groups, first class included", ylabel="Fewest expected interferences")
    axes.set_title("Boeing 737-800. A bar reaches down to the bound.", loc="left", fontsize=10)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(PICTURE, dpi=110)
    cli.console().print(table)


if __name__ == "__main__":
    for warm_up in (Problem("e175", 9), Problem("e175", 4, min_size=1)):  # loads the kernels
        solve(warm_up, cache=False)
    parts = {part.__name__: part for part in (gaps, picture)}
    for name in sys.argv[1:] or parts:
        parts[name]()
