"""The TOML form of a profile: its headings, and the chain of files that `base` names."""

import json
import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env._runtime.text_files import locate, preset_names, read_toml
from boarding_env.errors import (
    InputError,
    blaming,
    check_choice,
    printable,
    quoted,
    shortened,
    unknown,
)

PROFILES = Path(__file__).parent / "profiles"
SHIPPED = preset_names(PROFILES)
FIELD = PROFILES / "field.toml"  # it has every key, and is the base of a file that names none


class ProfileFile(NamedTuple):
    """The keys that one file sets, without their headings."""

    path: Path
    values: dict[str, Any]

    @property
    def stands_alone(self) -> bool:
        """Whether it is a shipped or fitted profile, and not a few changes to one."""
        return self.path.parent == PROFILES or bool(self.values.get("fitted_to"))


def read_chain(source: str | Path) -> list[ProfileFile]:
    """A profile's file and those that it builds on, the deepest base first."""
    path: Path | None = locate("profile", source, PROFILES)
    chain: list[ProfileFile] = []
    seen = set()
    while path is not None:
        if os.path.realpath(path) in seen:
            circle = " -> ".join([*(each.path.name for each in chain), path.name])
            raise InputError(
                f"{chain[0].path}: its bases go round in a circle ({circle}). "
                "Give one of them another base."
            )
        seen.add(os.path.realpath(path))
        with blaming(path):
            document = read_toml(path)
            if not document:
                raise InputError("sets nothing. Add the keys that differ from the field profile.")
            base = document.pop("base", None)
            chain.append(ProfileFile(path, _without_headings(document)))
            path = None if base is None else _locate_base(base, path)
    return chain[::-1]


def lacks_base(source: object) -> bool:
    """Whether a user's file takes values from the ideal `field` only because it names no base."""
    if not isinstance(source, str | Path) or not locate("profile", source, PROFILES).is_file():
        return False  # it is a `Profile`, or a pipe that cannot be read twice
    chain = read_chain(source)
    keys = {key for file in chain for key in file.values}
    return (
        not chain[0].stands_alone and not keys >= field_values().keys() - _sections()["fit"].keys()
    )


def field_values() -> dict[str, Any]:
    """Every key, as the `field` profile sets it."""
    return {key: value for table in _sections().values() for key, value in table.items()}


def profile_text(values: Mapping[str, Any], heading: str, remarks: Mapping[str, str]) -> str:
    """A TOML file of `Profile.to_dict`. The heading and the remarks, by key, become comments."""
    lines = [f"# {printable(line)}" for line in heading.splitlines()]
    for section, keys in _sections().items():
        lines += ["", f"[{section}]"]
        for key in [key for key in keys if key in values]:
            line = f"{key} = {_toml_value(values[key])}"
            lines.append(f"{line:23} # {remarks[key]}" if key in remarks else line)
    return "\n".join(lines) + "\n"


def short_value(value: Any) -> str:
    """A parameter's value as a file would set it, but to four digits, for people to read."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(short_value, value))}]"
    return f"{value:.4g}"


def _toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml_value(value[key])}" for key in value) + " }"
    if isinstance(value, tuple) and value and isinstance(value[0], Mapping):
        return "[\n" + "".join(f"    {_toml_value(table)},\n" for table in value) + "]"
    return json.dumps(value, ensure_ascii=False)  # the two formats agree on what is left


@cache
def _sections() -> dict[str, dict[str, Any]]:
    return read_toml(FIELD)


def _locate_base(base: object, child: Path) -> Path:
    """A shipped profile by its name, or a file by its path from the child's folder."""
    if not isinstance(base, str):
        raise InputError(
            f'base must be a name or a path in quotes, as "airline", not {quoted(base)}.'
        )
    if base.strip().lower() in SHIPPED:
        return locate("profile", base, PROFILES)
    path = child.parent / base
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return path
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"its base {shortened(path)} does not exist. A base's path starts from the folder of "
            "the file that names it."
        )
    raise InputError(f"{unknown('base', base, SHIPPED)} Or give the path of a .toml file.")


def _without_headings(document: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of all the sections, after checking that each is under its own heading."""
    sections = _sections()
    home = {key: section for section, table in sections.items() for key in table}
    values = {}
    for section, table in document.items():
        if section in home:
            raise InputError(f"{section} belongs under the heading [{home[section]}].")
        check_choice(
            "section", section, sections if isinstance(table, dict) else [*sections, "base"]
        )
        if not isinstance(table, dict):
            raise InputError(f"{section} must be a heading. Write [{section}].")
        for key in table:
            if key == "base":
                raise InputError(f"base belongs on the first line, not under [{section}].")
            if home.get(key, section) != section:
                raise InputError(f"{key} belongs under [{home[key]}], not [{section}].")
            check_choice(f"[{section}] key", key, sections[section])
        values.update(table)
    return values
