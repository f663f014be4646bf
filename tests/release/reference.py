"""Every name in the API reference by its documented path, with the members that the page shows."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import gymnasium

from boarding_env import Problem, read_pattern
from boarding_env.objective import Weights
from boarding_env.tracks import load_result
from evaluation import fit_weights, rank_changes
from evaluation.leaderboard.ranking import leaderboard
from tests.release import interface

PAGES = Path(__file__).parents[2] / "docs" / "reference" / "api"
ENTRY = re.compile(r"^\.\. auto(?:class|function|exception):: (\S+)((?:\n +:.*)*)", re.MULTILINE)


def resolve(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


def samples():
    """An object of each class in the reference, by the name of the class."""
    objects = list(interface.samples().values())
    by_name = {type(each).__name__: each for each in objects}
    advice = rank_changes("cabin.toml", "outside-in", groups=4, runs=20)
    board = leaderboard("standard", "validation", ["results/agent.json"])
    objects += [advice, advice["rear-door"], board, board["mine"]]
    objects.append(board.versus("mine", "random"))
    objects.append(load_result("results/agent.json"))
    objects.append(fit_weights("cabin.toml", 4, rounds=1, runs=20))
    objects.append(read_pattern("pattern.csv", Problem("cabin.toml", 4).aircraft))
    objects.append(Weights())
    objects.append(by_name["ManifestFile"][0])
    objects.append(next(iter(by_name["Calibration"].savings.values())))
    for name in ("Boarding-v0", "CheckIn-v0"):
        single = gymnasium.make(f"boarding_env:{name}", aircraft="cabin.toml")
        vector = gymnasium.make_vec(f"boarding_env:{name}", 2, aircraft="cabin.toml")
        for env in (single, vector):
            env.reset(seed=0)
            objects.append(env.unwrapped)
    return {type(each).__name__: each for each in objects}


def shown_members(kind, options):
    """The attributes that its docstring lists, and the members with a docstring of their own."""
    sections = re.findall(r"^Attributes:\n((?: .*\n?)+)", inspect.getdoc(kind), re.MULTILINE)
    attributes = re.findall(r"^    (\w+):(.*)", "".join(sections), re.MULTILINE)
    names = {name for name, meaning in attributes if "internal" not in meaning}
    bases = kind.__mro__ if "inherited-members" in options else [kind]
    for base in bases if ":members:" in options else []:
        if base.__module__.partition(".")[0] in interface.PACKAGES:
            for name, member in vars(base).items():
                is_code = hasattr(member, "__get__")
                if name[0] != "_" and is_code and inspect.getdoc(getattr(kind, name)):
                    names.add(name)
    return sorted(names)


def documented():
    objects = samples()
    found = {}
    for page in sorted(PAGES.glob("*.md")):
        for path, options in ENTRY.findall(page.read_text("utf-8")):
            value = resolve(path)
            names = shown_members(value, options) if inspect.isclass(value) else []
            found[path] = {
                "parameters": interface.describe(value),
                "members": {
                    name: interface.describe_member(objects[value.__name__], name) for name in names
                },
            }
    return found
