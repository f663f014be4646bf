"""What a reader who has only the report needs to be told."""

from collections.abc import Callable
from dataclasses import asdict

from boarding_env import Problem, load_profile
from boarding_env.errors import listing
from boarding_env.simulator.profile import PROFILES, Profile
from evaluation.comparison.players import Player
from evaluation.comparison.results import Comparison, Result
from evaluation.views.tables import AIRLINE, counted
from evaluation.views.verdict import PROVERS

METHODS = {
    "random": "One call for everyone outside first class, who then board in any order.",
    "back-to-front": "Blocks of whole rows, called from the back.",
    "outside-in": "Windows, then middles, then aisles.",
    "reverse-pyramid": "Diagonal bands, from the rear windows to the front aisle seats.",
    "greedy": "A baseline: each seat in turn takes the group where it adds fewest interferences.",
    "steffen": "One seat at a time: every other row from the back, windows first.",
    "half-row": "Back to front down the left of the aisle, and then down the right.",
    "rotating-block": "Blocks of rows, from the back and the front in turn.",
    "search": "The fastest pattern that a search found, on other simulated flights than these.",
    "rule": "The fastest pattern found that a gate can announce, searched for on other flights.",
}
TERMS = {
    "Group": "Passengers who are called together. Group 1 boards first.",
    "Time": "Mean seconds from the first passenger at the gate to the last one seated.",
    "Saved": "Seconds less than another pattern takes, on the same flights.",
    "±": "A 95% interval. It covers chance in the simulation, not how well that fits your flights.",
    "95th pct": "Only one flight in twenty takes longer than this.",
    "Per passenger": "Mean seconds from the gate to the seat.",
    "Seat interference": "A seated passenger has to get up to let another in.",
    "Aisle interference": "A passenger has to pass the row of the one right ahead, or stop at it.",
    "Interferences": "The number of both to expect on a full flight, by the model of van den Briel "
    "et al. (2005). Fewest interferences need not be shortest time.",
    "Gap": "Interferences above the optimum, which has the fewest for these groups and sizes.",
    "MILP": "A mixed-integer linear program. Solving it proves that no pattern has fewer.",
    "Profile": "The simulator's assumptions on passengers and the gate, which are listed below.",
    "Compliance": "The share of parties who board when their group is called.",
    "Under airline": f"The same patterns, doors and gate agents, with {AIRLINE} and flights that "
    "differ. It is nearer to a real day than an ideal flight is.",
}


def explain(result: Result, comparison: Comparison) -> str:
    """A row, in a line."""
    entry, reference = result.entry, comparison.reference
    if entry.kind == "pattern":
        return "A pattern that was given for this comparison."
    if entry.kind == "reference" and reference:
        if reference.status != "optimal":
            return f"The fewest interferences that {entry.method} found. It is not proven optimal."
        prover = PROVERS.get(entry.method, f"the bound of {entry.method}")
        return f"The pattern with the fewest interferences, proven by {prover}."
    if entry.player is None:
        return METHODS.get(entry.method or entry.name, f"The pattern of the method {entry.method}.")
    if isinstance(entry.player, Player):
        who = f"A policy on {entry.player}"
    else:
        who = f"The trained agent {entry.player.folder.resolve().name}"
    if entry.player.checks_in:
        return f"{who}, which gives each party its group as it checks in."
    how = f", with {entry.method} decoding" if entry.method not in ("", "greedy") else ""
    return f"{who}, which gives the seats their groups one by one{how}."


def profile_name(profile: Profile) -> str:
    """The nearest shipped profile, and how this one differs from it."""
    own = profile.to_dict()
    changes = {
        path.stem: [key for key, value in load_profile(path).to_dict().items() if own[key] != value]
        for path in sorted(PROFILES.glob("*.toml"))
    }
    name = min(changes, key=lambda name: (len(changes[name]), name != "field"))
    changed = listing((f"{key} = {_value(own[key])}" for key in changes[name]), len(own))
    return name + (f", with {changed}" if changed else "")


def assumptions(comparison: Comparison) -> dict[str, str]:
    problem, p = comparison.problem, comparison.simulator.profile
    aircraft, manifest = problem.aircraft, comparison.simulator.manifest
    first = f" The {problem.first_size} that board first are group 1." * bool(problem.first_size)
    if manifest:
        who = (
            f"The {counted(len(manifest), 'passenger')} of one flight, with their parties and bags."
        )
    else:
        parties = _shares(
            p.party_sizes, "parties", lambda n: f"{n + 1} people" if n else "one person"
        )
        bags = _shares(p.bags, "passengers", lambda n: counted(n, "bag"))
        parties = "Everyone travels alone." if p.party_sizes[0] == 1 else parties
        who = f"{p.load_factor:.0%} of the seats are taken. {parties} {bags}"
    others = {
        "preboard": p.preboarders,
        "have priority": p.priority,
        "board last on a basic fare": p.basic,
        "come late": p.late,
    }
    tiers = ", ".join(f"{share:.0%} {what}" for what, share in others.items() if share)
    spreads = {"load": p.load_spread, "gate's pace": p.interval_spread, "stowing": p.stow_spread}
    varying = ", ".join(what for what, spread in spreads.items() if spread)
    return {
        "Aircraft": f"{aircraft.name}: {counted(len(aircraft.seats), 'seat')}, "
        f"{counted(aircraft.aisles, 'aisle')}.{first}",
        "Groups": _rules(problem),
        "Profile": f"{profile_name(p)}.",
        "Passengers": who,
        "Conduct": f"{p.compliance:.0%} of parties board when called."
        + f" Whatever their group, {tiers}." * bool(tiers),
        "Gate": f"A passenger every {p.interval / p.agents:.3g} s on average, through "
        f"{counted(p.doors, 'door')}. They walk at {p.speed:g} m/s, and nobody overtakes."
        + f" Every flight loses {p.dead_time:.0f} s, whatever the pattern."
        * bool(p.dead_time),
        "Flights": f"{comparison.runs:,} simulated, the same for every pattern, from seed "
        f"{comparison.seed}." + f" These vary from flight to flight: {varying}." * bool(varying),
        "All parameters": ", ".join(
            f"{k}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{_value(v)}" for k, v in p.to_dict().items()
        ),
    }


def _rules(problem: Problem) -> str:
    if problem.fixed_sizes:
        sizes = f"have {listing(problem.lower, 16)} seats"
    else:
        sizes = f"have {problem.lower[0]} to {problem.upper[0]} seats each"
    text = f"{problem.groups}. Those that the optimum fills {sizes}."
    if weights := [f"{k} {w:g}" for k, w in asdict(problem.weights).items() if w != 1]:
        text += f" Weights other than 1: {', '.join(weights)}."
    if problem.pins:
        text += f" Pinned: {listing((f'{seat} to {group}' for seat, group in problem.pins), 24)}."
    return text


def _shares(shares: tuple[float, ...], whom: str, name: Callable[[int], str]) -> str:
    parts = [f"{share:.0%} have {name(i)}" for i, share in enumerate(shares) if share]
    return f"Of the {whom}, {', '.join(parts)}."


def _value(value: float | tuple[float, ...]) -> str:
    return f"[{', '.join(map(_value, value))}]" if isinstance(value, tuple) else f"{value:.4g}"
