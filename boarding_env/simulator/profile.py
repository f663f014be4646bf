"""Profiles: how passengers and the gate behave. `profiles/field.toml` explains each parameter."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any, get_args, get_type_hints

from boarding_env.errors import (
    InputError,
    blaming,
    check_choice,
    check_keys,
    check_number,
    check_whole,
    printable,
)
from boarding_env.limits import MAX_BAGS, MAX_PARTY
from boarding_env.text_files import locate, read_toml

PROFILES = Path(__file__).parent / "profiles"

# Each parameter's type carries its range. A list's also carries its greatest length.
Share = Annotated[float, 0, 1]
Speed = Annotated[float, 0.1, 3]
OneOrTwo = Annotated[int, 1, 2]
Movements = Annotated[int, 1, 30]
Triangle = Annotated[tuple[float, ...], 0, 60, 3]


@dataclass(frozen=True)
class Profile:
    interval: Annotated[float, 0, 120]
    agents: OneOrTwo
    doors: OneOrTwo
    load_factor: Annotated[float, 0.001, 1]
    compliance: Share
    party_sizes: Annotated[tuple[float, ...], 0, 1, MAX_PARTY]
    bags: Annotated[tuple[float, ...], 0, 1, MAX_BAGS + 1]
    preboarders: Share
    late: Share
    late_delay: Annotated[float, 0, 3600]
    cell: Annotated[float, 0.1, 2]
    speed: Speed
    cells_per_row: Annotated[int, 1, 8]
    slow: Share
    slow_speed: Speed
    fast: Share
    fast_speed: Speed
    stow_shape: Annotated[float, 0.5, 100]
    stow_scale: Annotated[float, 0, 300]
    extra_bag: Annotated[float, 0, 5]
    bin_bags_per_seat: Annotated[float, 0.1, 10]
    bin_slowdown: Annotated[float, 0, 10]
    movement: Triangle
    past_aisle_seat: Movements
    past_inner_seat: Movements
    # Run records may lack these.
    dead_time: Annotated[float, 0, 3600] = 0.0
    interval_spread: Share = 0.0
    stow_spread: Share = 0.0
    load_spread: Annotated[float, 0, 0.3] = 0.0
    priority: Share = 0.0
    basic: Share = 0.0
    reaction: Triangle = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        for name, (kind, *limits) in RANGES.items():
            value = getattr(self, name)
            if kind in (int, float):
                (check_whole if kind is int else check_number)(name, value, *limits)
                continue
            low, high, longest = limits
            if not isinstance(value, list | tuple) or not 1 <= len(value) <= longest:
                raise InputError(f"{name} must be a list of 1 to {longest} numbers, not {value!r}.")
            checked = tuple(check_number(f"each of {name}", item, low, high) for item in value)
            object.__setattr__(self, name, checked)
        for name in ("party_sizes", "bags"):
            if abs((total := sum(getattr(self, name))) - 1) > 0.011:  # 0.33 three times will do
                raise InputError(f"the shares in {name} must add up to 1, not {total:g}.")
        for one, other in (("slow", "fast"), ("preboarders", "late"), ("priority", "basic")):
            if getattr(self, one) + getattr(self, other) > 1 + 1e-9:
                raise InputError(f"the shares {one} and {other} must add up to at most 1.")
        for name, times in (("movement", self.movement), ("reaction", self.reaction)):
            if len(times) != 3 or sorted(times) != list(times):
                raise InputError(f"{name} must be three rising times: least, likeliest, most.")

    def passengers(self, seats: int) -> int:
        """On an average flight."""
        return max(1, round(self.load_factor * seats))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


RANGES = {
    name: get_args(hint) for name, hint in get_type_hints(Profile, include_extras=True).items()
}


def load_profile(source: str | Path | Profile = "field", **changes: Any) -> Profile:
    """A profile by name or from a TOML file, with any of its parameters changed."""
    if not isinstance(source, Profile):
        path = locate("profile", source, PROFILES)
        with blaming(path):
            source = Profile(**_parameters(read_toml(path)))
    check_keys("profile key", changes, RANGES)
    changes = {name: value for name, value in changes.items() if value is not None}
    return replace(source, **changes) if changes else source


def profile_text(profile: Profile, heading: str, remarks: Mapping[str, str]) -> str:
    """As a TOML file with every key. The heading and the remarks, by key, become comments."""
    lines = [f"# {printable(line)}" for line in heading.splitlines()]
    for section, keys in read_toml(PROFILES / "field.toml").items():
        lines += ["", f"[{section}]"]
        for key in keys:
            value = getattr(profile, key)
            line = f"{key} = {list(value) if isinstance(value, tuple) else value}"
            lines.append(f"{line:24}# {remarks[key]}" if key in remarks else line)
    return "\n".join(lines) + "\n"


def _parameters(document: Mapping[str, Any]) -> dict[str, Any]:
    if not document:
        raise InputError("sets nothing. Add the keys that differ from the field profile.")
    field = read_toml(PROFILES / "field.toml")
    home = {key: section for section, table in field.items() for key in table}
    parameters = {key: field[section][key] for key, section in home.items()}
    for section, table in document.items():
        if section in home:
            raise InputError(f"{section} belongs under the heading [{home[section]}].")
        check_choice("section", section, field)
        if not isinstance(table, dict):
            raise InputError(f"{section} must be a heading. Write [{section}].")
        for key in table:
            if home.get(key, section) != section:
                raise InputError(f"{key} belongs under [{home[key]}], not [{section}].")
            check_choice(f"[{section}] key", key, field[section])
        parameters |= table
    return parameters
