"""The observations of `Boarding-v0`.

To add one, write an `Observer` in a new module, and name it in `OBSERVERS`. Stored agents
read the released observations as they are, so add a feature to a new one, never to these.
`ExtendedObserver` makes a new one from one of these and a few more features.
"""

from boarding_env.envs.boarding.observations.full import FullObserver
from boarding_env.envs.boarding.observations.raw import GridBoardingObserver, RawBoardingObserver
from boarding_env.envs.boarding.observations.rules import RulesObserver
from boarding_env.envs.boarding.observations.time import TimeObserver
from boarding_env.envs.observer import Observer

# By the value of the option `observation`.
OBSERVERS: dict[str, type[Observer]] = {
    "full": FullObserver,
    "rules": RulesObserver,
    "time": TimeObserver,
    "raw": RawBoardingObserver,
    "grid": GridBoardingObserver,
}
