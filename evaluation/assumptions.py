"""What a profile assumes: whether its flights are realistic or ideal, and the rest in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from boarding_env import load_profile
from boarding_env.aircraft import Aircraft
from boarding_env.errors import listing
from boarding_env.files.notes import counted
from boarding_env.files.tiers import Tier
from boarding_env.simulator.manifest import Manifest
from boarding_env.simulator.profile import Profile, everyone_in_turn
from boarding_env.simulator.profile_files import PROFILES, short_value
from evaluation.render.words import capitalised, joined, quoted

# How a plan's lines without seats are read.
TIER_WORDS = {
    Tier.PREBOARD: "preboarders, who board before everyone",
    Tier.PRIORITY: "priority passengers, who board before the groups by seat",
    Tier.BASIC: "basic fares, which board last",
}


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


def profile_name(profile: Profile) -> str:
    """The nearest shipped profile, and how this one differs from it."""
    own = profile.parameters()
    differences = {}
    for path in sorted(PROFILES.glob("*.toml")):
        shipped = load_profile(path).parameters()
        differences[path.stem] = [key for key in own if own[key] != shipped[key]]
    name = min(differences, key=lambda name: (len(differences[name]), name != "field"))
    if not differences[name]:
        return name
    return f"{name}, with {settings({key: own[key] for key in differences[name]})}"


def settings(parameters: Mapping[str, Any]) -> str:
    """Parameters as a profile's file would set them."""
    pairs = [f"{key} = {short_value(value)}" for key, value in parameters.items()]
    return listing(pairs, len(pairs))


def describe_aircraft(aircraft: Aircraft) -> str:
    """Its name, seats and aisles."""
    seats = counted(len(aircraft.seats), "seat")
    return f"{aircraft.name}: {seats}, {counted(aircraft.aisles, 'aisle')}."


def describe_tiers(tier_groups: Mapping[Tier, str]) -> str:
    """What a plan's lines without seats were taken to mean."""
    return " ".join(
        f"The plan's line {quoted(label)} stands for {TIER_WORDS[tier]}."
        for tier, label in tier_groups.items()
    )


def basic_fares_move(tier_groups: Mapping[Tier, str], today: int, new: int) -> list[str]:
    """A sentence if new groups count on past today's last, where the plan calls basic fares.

    Args:
        tier_groups: The plan's label for each tier that has a line.
        today: The highest group that a seat has today.
        new: The highest that one would have.
    """
    if Tier.BASIC not in tier_groups or new <= today:
        return []
    return [
        f"Basic fares, which your plan calls {quoted(tier_groups[Tier.BASIC])}, must still board "
        f"last, so call them after group {new}."
    ]


def describe_profile(profile: Profile, manifest: Manifest | None = None) -> dict[str, str]:
    """A few sentences under each of some headings."""
    return {
        "Profile": f"The built-in one named {profile_name(profile)}.",
        "Fit": describe_fit(profile),
        "Passengers": _passengers(profile, manifest),
        "Order": _order(profile),
        "Gate": _gate(profile),
        "Cabin": _cabin(profile),
        # With these, the page alone is enough to simulate the flights again.
        "All parameters": settings(profile.parameters()),
    }


def describe_fit(profile: Profile) -> str:
    """Whether a profile was fitted, and to whose flights."""
    if not profile.fitted_to:
        return "The simulator's profile is not known to have been fitted to measured flights."
    if profile.fitted_to != load_profile("airline").fitted_to:
        return f"The simulator was fitted to your own log of {profile.fitted_to}."
    return (
        "The simulator describes a typical airline. It was fitted to the boarding times of a "
        f"published study ({profile.fitted_to}), and not to your own flights."
    )


def _passengers(profile: Profile, manifest: Manifest | None) -> str:
    if manifest:
        passengers = counted(len(manifest), "passenger")
        return f"The {passengers} of one flight, with their parties and bags."
    if profile.load_factor == 1 and not profile.load_spread:
        sentences = ["Every seat is taken."]
    else:
        sentences = [f"On average {profile.load_factor:.0%} of the seats are taken."]
    if profile.party_sizes[0] == 1:
        sentences.append("Everyone travels alone.")
    else:
        sizes = ["one person", *(f"{n} people" for n in range(2, len(profile.party_sizes) + 1))]
        sentences.append(f"Of the parties, {_shares(profile.party_sizes, sizes)}.")
    if profile.priority_bags or profile.basic_bags:
        bags = f"{100 * profile.mean_bags:.0f}"
        sentences.append(f"Every 100 passengers bring {bags} bags, in shares that differ by fare.")
    else:
        counts = ["no bag", *(counted(n, "bag") for n in range(1, len(profile.bags)))]
        sentences.append(f"Of the passengers, {_shares(profile.bags, counts)} for the bins.")
    return " ".join(sentences)


def _order(profile: Profile) -> str:
    text = f"{profile.compliance:.0%} of the parties board when they are called."
    tiers = {
        "preboard": profile.preboarders,
        "have priority": profile.priority,
        "board last on a basic fare": profile.basic,
        "come late": profile.late,
    }
    phrases = [f"{share:.0%} {what}" for what, share in tiers.items() if share]
    if phrases:
        text += f" Wherever they sit, {joined(phrases)}."
    return text


def _gate(profile: Profile) -> str:
    sentences = [
        f"With {counted(profile.agents, 'gate agent')}, a passenger comes every "
        f"{profile.interval / profile.agents:.3g} s on average, through "
        f"{counted(profile.doors, 'door')}.",
    ]
    if profile.dead_time:
        sentences.append(f"Every flight loses {profile.dead_time:.0f} s, whatever the pattern.")
    spreads = {
        "the load": profile.load_spread,
        "the gate's pace": profile.interval_spread,
        "the time to stow a bag": profile.stow_spread,
    }
    varying = [what for what, spread in spreads.items() if spread]
    if varying:
        verb = "varies" if len(varying) == 1 else "vary"
        sentences.append(f"{capitalised(joined(varying))} {verb} from flight to flight.")
    return " ".join(sentences)


def _cabin(profile: Profile) -> str:
    walking = (
        f"Passengers walk at {profile.speed:g} m/s and take up {profile.cell_length:.2g} m of the "
        "aisle. Nobody overtakes."
    )
    if not profile.finite_bins:
        return f"{walking} The bins never fill up."
    return (
        f"{walking} The bins hold {profile.bin_bags_per_seat:.0%} as many bags as there are seats, "
        "and further bags are checked at the gate."
    )


def _shares(shares: Sequence[float], names: Sequence[str]) -> str:
    pairs = zip(shares, names, strict=True)
    return joined([f"{share:.0%} have {name}" for share, name in pairs if share])
