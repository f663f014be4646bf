"""The observations of `CheckIn-v0`. None reads a party later than the one at the desk.

To add one, write an `Observer` in a new module, and name it in `OBSERVERS`. Stored agents
read the released observations as they are, so add a feature to a new one, never to these.
"""

from boarding_env.envs.check_in.observations.full import FullCheckInObserver, PartyObserver
from boarding_env.envs.check_in.observations.raw import GridCheckInObserver, RawCheckInObserver
from boarding_env.envs.check_in.observations.traffic import TrafficObserver
from boarding_env.envs.observer import Observer

# By the value of the option `observation`.
OBSERVERS: dict[str, type[Observer]] = {
    "full": FullCheckInObserver,
    "party": PartyObserver,
    "traffic": TrafficObserver,
    "raw": RawCheckInObserver,
    "grid": GridCheckInObserver,
}
