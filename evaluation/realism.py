"""Which profiles describe real flights, and which describe ideal ones."""

from boarding_env.simulator.profile import Profile


def is_realistic(profile: Profile) -> bool:
    """Whether it was fitted to measured flights, and lets passengers board out of turn.

    That holds for `airline` and for what is built on it. A saving under any other profile is likely
    to be larger than an airline would see.
    """
    # Profiles that were fitted before they recorded it are known by their varying gate.
    fitted = bool(profile.fitted_to) or profile.interval_spread > 0
    return fitted and not everyone_in_turn(profile)


def is_ideal(profile: Profile) -> bool:
    """Whether its flights are full, and everyone boards alone and when called."""
    return profile.load_factor == 1 and profile.party_sizes[0] == 1 and everyone_in_turn(profile)


def everyone_in_turn(profile: Profile) -> bool:
    """Whether everyone boards when the group of their seat is called."""
    out_of_turn = profile.priority + profile.basic + profile.preboarders + profile.late
    return profile.compliance == 1 and not out_of_turn
