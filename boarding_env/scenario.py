"""A scenario: a problem, and the traffic that it is timed under."""

from typing import NamedTuple

from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile


class Scenario(NamedTuple):
    problem: Problem
    profile: Profile
