"""The former home of the random draws."""

from boarding_env.simulator.behaviour import draw_behaviour
from boarding_env.simulator.passengers import draw_flight, draw_passengers
from boarding_env.simulator.random_numbers import below, random_bits
from boarding_env.simulator.records import BEHAVIOUR, PARTY, PASSENGER

__all__ = [
    "BEHAVIOUR",
    "PARTY",
    "PASSENGER",
    "below",
    "draw_behaviour",
    "draw_flight",
    "draw_passengers",
    "random_bits",
]
