"""A scenario: a problem, and the traffic that it is timed under."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile


class Scenario(NamedTuple):
    """A problem and its traffic, as a timed environment plays them.

    Attributes:
        problem: The aircraft, and the rules of its groups.
        profile: How its passengers and its gate behave, from `load_profile`.

    Example:
        >>> from boarding_env import Problem, load_profile
        >>> scenario = Scenario(Problem("a320", groups=5), load_profile("mixed", doors=2))
        >>> Scenario.from_dict(scenario.to_dict()) == scenario
        True
    """

    problem: Problem
    profile: Profile

    def to_dict(self) -> dict[str, Any]:
        """Describe the scenario in values that JSON can hold.

        Returns:
            A dictionary with the keys `problem` and `profile`.
        """
        return {"problem": self.problem.to_dict(), "profile": self.profile.to_dict()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Rebuild a scenario.

        Args:
            data: What `to_dict` gave.

        Returns:
            An equal scenario.

        Raises:
            InputError: If the problem or the profile has a value that is not allowed.
        """
        return cls(Problem.from_dict(data["problem"]), Profile(**data["profile"]))
