"""Pins on a real flight, where a party boards together and some seats are empty."""

import warnings
from typing import TYPE_CHECKING

from boarding_env.errors import InputError, InputWarning, listing
from boarding_env.pattern import Pattern
from boarding_env.problem import Problem

if TYPE_CHECKING:
    from boarding_env import Simulator


def party_pins(problem: Problem, simulator: "Simulator") -> dict[str, int]:
    """The group of every passenger whose party has a pin. A pin on an empty seat binds nobody."""
    seats, pins = problem.aircraft.seats, dict(problem.pins)
    passengers = simulator.passengers(0)
    parties: dict[int, list[int]] = {}
    for seat, party in passengers[["seat", "party"]].tolist():
        parties.setdefault(party, []).append(seat)
    bound: dict[str, int] = {}
    for members in ([seats[i] for i in sorted(party)] for party in parties.values()):
        if not (pinned := [seat.name for seat in members if seat.name in pins]):
            continue
        if first := [seat.name for seat in members if seat.boards_first]:
            raise InputError(
                f"pin {pinned[0]}: its party has the first-class seat {first[0]}, so it boards in "
                "group 1. Remove the pin, or split the party."
            )
        if len({pins[name] for name in pinned}) > 1:
            raise InputError(
                f"{listing(pinned)}: seats of one party are pinned to different groups. "
                "Keep one pin."
            )
        bound |= {seat.name: pins[pinned[0]] for seat in members}
    return bound


def broken_pins(problem: Problem, simulator: "Simulator", pattern: Pattern) -> list[str]:
    """The pinned passengers who would board in another group."""
    boarded = simulator.as_boarded(pattern)
    return [seat for seat, group in problem.pins if boarded.get(seat, group) != group]


def as_boarded(problem: Problem, simulator: "Simulator", pattern: Pattern) -> dict[str, int]:
    """A manifest's passengers, each party with its pin if the pattern keeps to the pins.

    A party goes with its earliest member, which would otherwise undo a pin on a later one.
    """
    if simulator.manifest is None:
        return dict(pattern)
    bound = party_pins(problem, simulator)
    if all(pattern[seat] == group for seat, group in problem.pins if seat in bound):
        pattern = {**pattern, **bound}
    if broken := broken_pins(problem, simulator, pattern):
        message = f"this method does not keep to the pins on {listing(broken)}. Search does."
        warnings.warn(message, InputWarning, stacklevel=2)
    return simulator.as_boarded(pattern)
