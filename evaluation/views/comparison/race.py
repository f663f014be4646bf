"""Patterns boarding the same flight, from the simulator's own trace."""

from collections.abc import Iterable
from dataclasses import dataclass

from boarding_env import drawing
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputWarning
from boarding_env.simulator.layout import FIRST_ROW_CELL
from evaluation.comparison.results import ComparisonData, ComparisonRow


@dataclass(frozen=True)
class Walker:
    """One passenger's way to their seat, in the coordinates of the floor plan.

    Attributes:
        seat: The seat's name.
        group: The group that they are called in.
        aisle: The line of the floor plan that they walk along.
        start: The row at which their door is.
        stride: The rows that they advance with each cell, negative from the rear door.
        times: The seconds at which they enter each cell, and last, at which they sit down.
    """

    seat: str
    group: int
    aisle: int
    start: float
    stride: float
    times: list[float]


@dataclass(frozen=True)
class RaceLane:
    """One pattern in the race: its label, its groups on this flight, and its passengers."""

    label: str
    pattern: dict[str, int]
    walkers: list[Walker]

    @property
    def end(self) -> float:
        """The second at which the last passenger sits down."""
        return max(walker.times[-1] for walker in self.walkers)


def trace_lane(comparison: ComparisonData, row: ComparisonRow, run: int) -> RaceLane:
    """Follow every passenger of one of the flights compared."""
    simulator = comparison.simulator
    aircraft = simulator.aircraft
    with ignoring(InputWarning):  # an agent has warned already
        pattern = row.entry.pattern(comparison.problem, simulator, run, comparison.seed)
    trace = simulator.trace(dict.fromkeys(aircraft.index, 1) | pattern, run, comparison.seed)
    shown = comparison.as_called(row, pattern)

    floor_plan = drawing.floor_plan(aircraft)
    stride = simulator.profile.cell_length / simulator.profile.pitch
    door_to_first_row = FIRST_ROW_CELL * stride
    walkers = []
    for index, from_rear, times in zip(trace.seats, trace.doors, trace.times, strict=True):
        seat = aircraft.seats[index]
        walker = Walker(
            seat=seat.name,
            group=shown[seat.name],
            aisle=floor_plan.aisles[seat.aisle],
            start=floor_plan.rows - 1 + door_to_first_row if from_rear else -door_to_first_row,
            stride=-stride if from_rear else stride,
            times=times.round(2).tolist(),
        )
        walkers.append(walker)
    return RaceLane(row.label, shown, walkers)


def opening(lanes: Iterable[RaceLane]) -> float:
    """A moment to show first: some are seated, and one has just come through the door."""
    return min(lane.walkers[len(lane.walkers) * 3 // 5].times[1] for lane in lanes)
