"""What a recipe says."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from boarding_env.tracks import held_out_keys, score


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A range of problems, and the settings that learn it.

    Attributes:
        environment: The id of its environment.
        objective: `interferences` or `time`.
        observation: What its agent reads.
        generator: Its range, with nothing left out. Training draws from `training_generator()`.
        settings: Its changes to the defaults of `Settings`.
        validate: From an agent, the figure for the learning curve. Lower is better.
        reference: Gives what `validate` would where there is no gap.
        unlimited: The traits of `experience.traits` that its agent is blind to.
    """

    environment: str
    objective: str
    observation: str
    generator: Any
    settings: dict[str, Any]
    validate: Callable[[Any], float]
    reference: Callable[[], float] = lambda: 0.0
    unlimited: tuple[str, ...] = ()

    def training_generator(self) -> Any:
        """The range without any track's validation and test instances, or their equivalents."""
        return replace(self.generator, exclude=held_out_keys())


def percent_over_reference(agent: Any, track: str) -> float:
    """A timed recipe's validation: the mean relative gap on a track's validation set."""
    return 100 * float(score(agent, track, "validation").relative_gaps.mean())
