"""Our figures for each of the paper's."""

from collections.abc import Mapping, Sequence
from typing import Any

from boarding_env import Problem, interferences, load_aircraft, load_profile
from boarding_env.simulator.results import Boardings
from evaluation.paper import published
from evaluation.paper.published import NAMES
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
        from boarding_env import Simulator  # it loads numba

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
