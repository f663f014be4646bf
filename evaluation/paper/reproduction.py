"""Our own version of each of the paper's tables and figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from boarding_env import Problem, Simulator, interferences, load_aircraft, load_profile
from boarding_env.drawing import seat_map_image
from boarding_env.simulator.results import Boardings
from evaluation.paper import published
from evaluation.paper.published import NAMES
from evaluation.render import charts
from solvers import solve

INTERVALS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0)  # of Figure 2, in seconds
GROUPS = range(3, 7)
# By the row of the paper's table, and then by "paper" and "ours": a value for each pattern.
SideBySide = dict[str, dict[str, list[float]]]


def reproduce(runs: int, seed: int) -> dict[str, Any]:
    """The JSON of `python -m evaluation.paper`."""
    study = _Study(runs, seed)
    return {
        "patterns": NAMES,
        "table_1": study.table_1(),
        "table_2": study.table_2(),
        "field_study": study.field_study(),
        "optima": study.optima(),
        "figure_2": study.figure_2(),
        "savings": study.savings(),
    }


class _Study:
    """The paper's eight patterns on its A320, boarded under the profile `paper`."""

    def __init__(self, runs: int, seed: int) -> None:
        self.runs = runs
        self.seed = seed
        self.aircraft = load_aircraft("a320")
        self.patterns = published.patterns()

    def table_1(self) -> SideBySide:
        """Expected interferences."""
        scores = [interferences(self.aircraft, self.patterns[name]) for name in NAMES]
        return _side_by_side(published.TABLE_1, [published.table_1_column(each) for each in scores])

    def table_2(self) -> SideBySide:
        """Simulated interferences and times."""
        columns = [published.table_2_column(self._board(name)) for name in NAMES]
        return _side_by_side(published.TABLE_2, columns)

    def field_study(self) -> dict[str, Any]:
        """Tables 3 and 4: the trials on real flights, simulated at their loads."""
        ours = []
        for trial, passengers in published.FIELD_STUDY.items():
            load_factor = passengers / len(self.aircraft.seats)
            boardings = self._board(trial[1:], agents=int(trial[0]), load_factor=load_factor)
            ours.append(boardings.time.mean)
        return {
            "trials": list(published.FIELD_STUDY),
            "passengers": list(published.FIELD_STUDY.values()),
            "times": {
                "table_3": _field_times(published.TABLE_3),
                "table_4": _field_times(published.TABLE_4),
                "ours": _field_times(ours),
            },
        }

    def optima(self) -> list[dict[str, Any]]:
        """Figure 1: the paper's best pattern for each number of groups, and the proven optimum."""
        rows = []
        for groups in GROUPS:
            optimum = solve(Problem(self.aircraft, groups))
            rows.append(
                {
                    "groups": groups,
                    "paper": interferences(self.aircraft, self.patterns[f"OI{groups}"]).total,
                    "ours": optimum.objective,
                    "status": optimum.status,
                    "pattern": optimum.pattern,
                }
            )
        return rows

    def figure_2(self) -> dict[str, Any]:
        """Boarding time by the interval between passengers at the gate."""
        series: dict[str, Any] = {"interval": INTERVALS}
        for name in ("BF6", "OI6"):
            series[name] = [self._board(name, interval=each).time.mean for each in INTERVALS]
        return series

    def savings(self) -> list[dict[str, float]]:
        """The share of BF6's time that OI6 saves, by the number of gate agents."""
        blocks = {agents: self._board("BF6", agents=agents) for agents in published.SAVINGS}
        rows = []
        for agents, theirs in published.SAVINGS.items():
            seconds = self._board("OI6", agents=agents).time.mean
            rows.append(
                {
                    "agents": agents,
                    "paper": theirs,
                    "ours": 1 - seconds / blocks[agents].time.mean,
                    "ours_against_one_agent": 1 - seconds / blocks[1].time.mean,
                }
            )
        return rows

    def _board(self, name: str, **changes: float) -> Boardings:
        simulator = Simulator(self.aircraft, load_profile("paper", **changes))
        return simulator.run(self.patterns[name], self.runs, self.seed)


def _side_by_side(
    table: Mapping[str, Sequence[float]], our_columns: list[dict[str, float]]
) -> SideBySide:
    return {
        row: {"paper": list(theirs), "ours": [column[row] for column in our_columns]}
        for row, theirs in table.items()
    }


def _field_times(seconds: Sequence[float]) -> dict[str, list[float]]:
    """The paper's savings, with one agent and with two, are in the time for each passenger."""
    loads = published.FIELD_STUDY.values()
    per_passenger = [time / passengers for time, passengers in zip(seconds, loads, strict=True)]
    back_to_front = per_passenger[:2]
    outside_in = per_passenger[2:]
    savings = [1 - new / old for old, new in zip(back_to_front, outside_in, strict=True)]
    return {"seconds": list(seconds), "per_passenger": per_passenger, "savings": savings}


def draw_figures(found: dict[str, Any], folder: Path) -> None:
    """Write `figure-1.png` and `figure-2.png`."""
    charts.save(_seat_maps(found["optima"]), folder / "figure-1.png")
    charts.save(_times_by_interval(found["figure_2"]), folder / "figure-2.png")


def _seat_maps(optima: list[dict[str, Any]]) -> Figure:
    aircraft = load_aircraft("a320")
    patterns = published.patterns()
    figure = Figure((13, 5.8), layout="constrained")
    figure.suptitle(
        "Figure 1: the paper's patterns (reconstructed) and ours, with their interferences"
    )
    for panels, optimum in zip(figure.subplots(len(optima), 3), optima, strict=True):
        groups = optimum["groups"]
        maps = {name: patterns[name] for name in (f"BF{groups}", f"OI{groups}")}
        maps[f"Ours, {groups} groups ({optimum['status']})"] = optimum["pattern"]
        for axes, (name, pattern) in zip(panels, maps.items(), strict=True):
            axes.imshow(seat_map_image(aircraft, pattern))
            axes.set_title(f"{name}: {interferences(aircraft, pattern).total:.2f}", fontsize=10)
            axes.axis("off")
    return figure


def _times_by_interval(found: dict[str, Any]) -> Figure:
    series = {name: found[name] for name in ("BF6", "OI6")}
    figure = charts.lines(
        "Mean seconds between passengers", "Boarding time (s)", found["interval"], series
    )
    axes = figure.axes[0]
    theirs = [published.TIMES[name] for name in series]
    axes.plot([published.INTERVAL] * len(theirs), theirs, "kx", label="the paper's Table 2")
    axes.legend(handles=axes.lines[-1:], frameon=False)
    axes.set_title("Figure 2, with the paper profile", fontsize=10)
    return figure
