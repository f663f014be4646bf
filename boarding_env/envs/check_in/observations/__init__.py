"""The observations of `CheckIn-v0`. None reads a party later than the one at the desk.

To add one, write a `CheckInObserver` in a new module, and name it in `OBSERVERS`. Stored agents
read the released observations as they are, so add a feature to a new one, never to these.
"""

from boarding_env.envs.check_in.observations.full import FullCheckInObserver, PartyObserver
from boarding_env.envs.check_in.observations.grid import GridCheckInObserver
from boarding_env.envs.check_in.observations.observer import CheckInObserver
from boarding_env.envs.check_in.observations.raw import RawCheckInObserver
from boarding_env.envs.check_in.observations.traffic import TrafficObserver

# By the value of the option `observation`.
OBSERVERS: dict[str, type[CheckInObserver]] = {
    "full": FullCheckInObserver,
    "party": PartyObserver,
    "traffic": TrafficObserver,
    "raw": RawCheckInObserver,
    "grid": GridCheckInObserver,
}
