"""Pins on a real flight, where a party boards together and some seats are empty."""

import warnings
from typing import TYPE_CHECKING

from boarding_env.aircraft import Seat
from boarding_env.errors import InputError, InputWarning, listing
from boarding_env.pattern import Pattern
from boarding_env.problem import Problem

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator


def party_pins(problem: Problem, simulator: "Simulator") -> dict[str, int]:
    """The group of every passenger whose party has a pin. A pin on an empty seat binds nobody."""
    pins = dict(problem.pins)
    groups: dict[str, int] = {}
    for party in _parties(simulator):
        pinned = [seat.name for seat in party if seat.name in pins]
        if not pinned:
            continue
        first_class = [seat.name for seat in party if seat.boards_first]
        if first_class:
            raise InputError(
                f"pin {pinned[0]}: its party has the first-class seat {first_class[0]}, so it "
                "boards in group 1. Remove the pin, or split the party."
            )
        if len({pins[name] for name in pinned}) > 1:
            raise InputError(
                f"{listing(pinned)}: seats of one party are pinned to different groups. "
                "Keep one pin."
            )
        for seat in party:
            groups[seat.name] = pins[pinned[0]]
    return groups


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
    pinned = party_pins(problem, simulator)
    if all(pattern[seat] == group for seat, group in problem.pins if seat in pinned):
        pattern = {**pattern, **pinned}
    broken = broken_pins(problem, simulator, pattern)
    if broken:
        message = f"this method does not keep to the pins on {listing(broken)}. Search does."
        warnings.warn(message, InputWarning, stacklevel=2)
    return simulator.as_boarded(pattern)


def _parties(simulator: "Simulator") -> list[list[Seat]]:
    """The seats of each party of the manifest, from front to back."""
    parties: dict[int, list[int]] = {}
    for seat, party in simulator.passengers(0)[["seat", "party"]].tolist():
        parties.setdefault(party, []).append(seat)
    seats = simulator.aircraft.seats
    return [[seats[i] for i in sorted(party)] for party in parties.values()]
