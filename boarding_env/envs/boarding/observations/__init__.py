"""The observations of `Boarding-v0`, one to a module.

To add one, write a `BoardingObserver` in a new module, and name it in `OBSERVERS`. Stored agents
read the released observations as they are, so add a feature to a new one, never to these.
`ExtendedObserver` makes a new one from one of these and a few more features.
"""

from boarding_env.envs.boarding.observations.full import FullObserver
from boarding_env.envs.boarding.observations.grid import GridObserver
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.boarding.observations.raw import RawObserver
from boarding_env.envs.boarding.observations.rules import RulesObserver
from boarding_env.envs.boarding.observations.time import TimeObserver

# By the value of the option `observation`.
OBSERVERS: dict[str, type[BoardingObserver]] = {
    "full": FullObserver,
    "rules": RulesObserver,
    "time": TimeObserver,
    "raw": RawObserver,
    "grid": GridObserver,
}
