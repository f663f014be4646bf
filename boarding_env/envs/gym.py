"""The environments under their entry points. Stored Minari datasets name these, so they stay."""

from boarding_env.envs.boarding.env import BoardingEnv, BoardingVectorEnv
from boarding_env.envs.check_in.env import CheckInEnv, CheckInVectorEnv

__all__ = ["BoardingEnv", "BoardingVectorEnv", "CheckInEnv", "CheckInVectorEnv"]
