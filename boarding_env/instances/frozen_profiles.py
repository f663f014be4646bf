"""The timed tracks' own copy of their traffic.

The profiles that the simulator ships may be corrected, but a benchmark must stand still. So nothing
here is read from those files, and no value here may change. A parameter that `Profile` gains later
must have a default that leaves these flights as they are.
"""

from dataclasses import replace

from boarding_env.simulator.profile import Profile

# Schultz's model: everyone travels alone, brings one bag, and boards when called.
_FIELD = Profile(
    interval=3.7,
    agents=1,
    doors=1,
    load_factor=1.0,
    compliance=1.0,
    party_sizes=(1.0,),
    bags=(0.0, 1.0),
    preboarders=0.0,
    late=0.0,
    late_delay=60.0,
    cell=0.4,
    speed=0.8,
    cells_per_row=2,
    slow=0.0,
    slow_speed=0.5,
    fast=0.0,
    fast_speed=1.1,
    stow_shape=1.7,
    stow_scale=16.0,
    extra_bag=0.6,
    bin_bags_per_seat=1.0,
    bin_slowdown=0.0,
    movement=(1.8, 2.4, 3.0),
    past_aisle_seat=4,
    past_inner_seat=5,
    dead_time=0.0,
    interval_spread=0.0,
    stow_spread=0.0,
    load_spread=0.0,
    priority=0.0,
    basic=0.0,
    reaction=(0.0, 0.0, 0.0),
)
_MIXED = replace(_FIELD, party_sizes=(0.55, 0.3, 0.08, 0.07), bags=(0.25, 0.55, 0.2))
_LEISURE = replace(_FIELD, party_sizes=(0.2, 0.45, 0.15, 0.2), bags=(0.15, 0.55, 0.3))
# Fare tiers, stragglers, and flights that differ from one another.
_AIRLINE = replace(
    _FIELD,
    interval=3.5,
    load_factor=0.85,
    compliance=0.85,
    party_sizes=(0.68, 0.22, 0.06, 0.04),
    bags=(0.45, 0.4, 0.15),
    preboarders=0.02,
    late=0.02,
    stow_scale=14.0,
    dead_time=39.0,
    interval_spread=0.37,
    stow_spread=0.39,
    load_spread=0.08,
    priority=0.3,
    basic=0.15,
)

FROZEN_PROFILES = {"field": _FIELD, "mixed": _MIXED, "leisure": _LEISURE, "airline": _AIRLINE}
