"""Our figures for each of the paper's."""

from collections.abc import Sequence
from typing import Any

from boarding_env import Problem, interferences, load_aircraft, load_profile
from evaluation.paper import published
from evaluation.paper.published import NAMES
from solvers import solve

INTERVALS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0)
Rows = dict[str, dict[str, list[float]]]  # by the paper's row: "paper" and "ours", by pattern


def reproduce(runs: int, seed: int) -> dict[str, Any]:
    """The JSON of `python -m evaluation.paper`."""
    from boarding_env import Simulator

    aircraft, patterns = load_aircraft("a320"), published.patterns()

    def board(name: str, **changes: float) -> Any:
        return Simulator(aircraft, load_profile("paper", **changes)).run(patterns[name], runs, seed)

    def beside(theirs: dict[str, Any], columns: list[dict[str, float]]) -> Rows:
        return {
            row: {"paper": list(theirs[row]), "ours": [c[row] for c in columns]} for row in theirs
        }

    scores = [published.table_1_column(interferences(aircraft, patterns[name])) for name in NAMES]
    times = {(name, n): board(name, agents=n).time.mean for name in ("BF6", "OI6") for n in (1, 2)}
    optima = [solve(Problem(aircraft, groups)) for groups in range(3, 7)]
    study = [
        board(name[1:], agents=int(name[0]), load_factor=passengers / len(aircraft.seats)).time.mean
        for name, passengers in published.FIELD_STUDY.items()
    ]
    return {
        "patterns": NAMES,
        "table_1": beside(published.TABLE_1, scores),
        "table_2": beside(
            published.TABLE_2, [published.table_2_column(board(name)) for name in NAMES]
        ),
        "field_study": {
            "trials": list(published.FIELD_STUDY),
            "passengers": list(published.FIELD_STUDY.values()),
            "times": {
                name: _field_times(seconds)
                for name, seconds in (
                    ("table_3", published.TABLE_3),
                    ("table_4", published.TABLE_4),
                    ("ours", study),
                )
            },
        },
        "optima": [
            {
                "groups": groups,
                "paper": score["Total"],
                "ours": s.objective,
                "status": s.status,
                "pattern": s.pattern,
            }
            for groups, score, s in zip(range(3, 7), scores[4:], optima, strict=True)
        ],
        "figure_2": {"interval": INTERVALS}
        | {name: [board(name, interval=t).time.mean for t in INTERVALS] for name in ("BF6", "OI6")},
        "savings": [
            {
                "agents": n,
                "paper": saving,
                "ours": 1 - times["OI6", n] / times["BF6", n],
                "ours_against_one_agent": 1 - times["OI6", n] / times["BF6", 1],
            }
            for n, saving in published.SAVINGS.items()
        ],
    }


def _field_times(seconds: Sequence[float]) -> dict[str, list[float]]:
    """The paper's savings, with one agent and with two, are in the time for each passenger."""
    each = [time / n for time, n in zip(seconds, published.FIELD_STUDY.values(), strict=True)]
    savings = [1 - ordered / blocks for blocks, ordered in zip(each[:2], each[2:], strict=True)]
    return {"seconds": list(seconds), "per_passenger": each, "savings": savings}
