"""A scenario: a problem, and the traffic that it is timed under."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile


class Scenario(NamedTuple):
    problem: Problem
    profile: Profile

    def to_dict(self) -> dict[str, Any]:
        return {"problem": self.problem.to_dict(), "profile": self.profile.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        return cls(Problem.from_dict(data["problem"]), Profile(**data["profile"]))
