"""Aircraft, patterns, the interference objective, the cabin simulator and the environments."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import gymnasium

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError, InputWarning
from boarding_env.files.patterns.reading import PatternFile
from boarding_env.instances.generators import ProblemGenerator
from boarding_env.objective import Interferences, Weights, interferences
from boarding_env.pattern import read_pattern, write_grid, write_pattern
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import ManifestFile, Passenger, read_manifest
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.results import Boardings, Estimate, Trace
from boarding_env.tracks import score

if TYPE_CHECKING:
    from boarding_env.drawing import draw_pattern
    from boarding_env.envs.gym import BoardingEnv, BoardingVectorEnv, CheckInEnv, CheckInVectorEnv
    from boarding_env.simulator.simulation import Simulator

__all__ = [
    "Aircraft",
    "BoardingEnv",
    "BoardingVectorEnv",
    "Boardings",
    "CheckInEnv",
    "CheckInVectorEnv",
    "Estimate",
    "InputError",
    "InputWarning",
    "Interferences",
    "ManifestFile",
    "Passenger",
    "PatternFile",
    "Problem",
    "ProblemGenerator",
    "Profile",
    "Scenario",
    "Simulator",
    "Trace",
    "Weights",
    "draw_pattern",
    "interferences",
    "load_aircraft",
    "load_profile",
    "read_manifest",
    "read_pattern",
    "score",
    "write_grid",
    "write_pattern",
]

for _name in ("Boarding", "CheckIn"):
    gymnasium.register(
        f"{_name}-v0",
        entry_point=f"boarding_env.envs.gym:{_name}Env",
        vector_entry_point=f"boarding_env.envs.gym:{_name}VectorEnv",
    )


def __getattr__(name: str) -> Any:
    """Load numba and Pillow only when they are asked for, so that `--help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = {"Simulator": "simulator.simulation", "draw_pattern": "drawing"}
    return getattr(import_module(f"boarding_env.{homes.get(name, 'envs.gym')}"), name)
