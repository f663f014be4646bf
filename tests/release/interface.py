"""The stable names, flags and JSON keys, as the installed code has them."""

import inspect
import re
from importlib import import_module
from pathlib import Path

from boarding_env import Problem, ProblemGenerator, Simulator, interferences, read_manifest
from boarding_env.scenario import Scenario
from boarding_env.tracks import TRACKS, instances, score_patterns
from evaluation import Player, compare, fit_profile
from solvers import load_agent, solve
from tests.release.commands import run
from training import learn

PACKAGES = ("boarding_env", "boarding_env.tracks", "solvers", "evaluation", "training")
OTHER_NAMES = {
    "boarding_env.sb3": ["make_vec_env"],
    "boarding_env.scenario": ["Scenario"],
    "boarding_env.envs.features": ["FEATURES"],
    "evaluation.instances": ["load_instances", "held_out_keys"],
}
# Programs are handed these and never build them, so their constructors are free to change.
RESULTS = [
    "Advice",
    "Boardings",
    "Calibration",
    "Check",
    "Comparison",
    "ComparisonRow",
    "Difference",
    "Instance",
    "Leaderboard",
    "ManifestFile",
    "PatternFile",
    "RankedChange",
    "SavingRange",
    "Score",
    "Standing",
    "Trace",
    "Track",
    "WeightFit",
    "Agent",
]
# Members that exist to pass internal types between our own modules.
INTERNAL = {
    "ProblemGenerator": "draft",
    "Simulator": "places traffic",
    "Track": "training held_out environment_options file_name",
}
# Of the classes that no package exports, only what the docs use is stable.
DOCUMENTED = {
    "agent": "environment observation trained_on predict pattern",
    "run": "folder curve comparison",
    "trial": "step seconds objective",
    "boardings": "times time p95 saving",
    "estimate": "mean ci95",
    "trace": "seats times",
    "manifest": "write_groups",
    "seat": "name depth",
    "interferences": "seat aisle total",
    "profile": "interval doors load_factor to_dict",
    "row": "name gap pattern",
    "check": "mean_error",
}

COMMANDS = (
    "boarding_env",
    "solvers.solve",
    "evaluation.benchmark",
    "evaluation.calibrate",
    "evaluation.evaluate",
    "evaluation.instances",
    "evaluation.paper",
    "training.sweep",
    "training.train",
    "evaluation.advise",
    "evaluation.weights",
    "training.baselines",
)
SMALL = "--aircraft cabin.toml --groups 4"
SWEEP = (
    f"training.sweep {SMALL} --algo ppo --seeds 0 --timesteps 200 --workers 1 --out sweep "
    "--set num_envs=2 --set hidden=4 --set critic=4 --set evaluations=2"
)
JSON_COMMANDS = {
    "solve": f"solvers.solve {SMALL}",
    "solve for time": f"solvers.solve {SMALL} --objective time --simple --generations 2",
    "solve a flight": f"solvers.solve {SMALL} --manifest flight.csv --generations 2",
    "export": f"solvers.solve {SMALL} --method milp --export model.lp",
    "evaluate": f"evaluation.evaluate {SMALL} --pattern pattern.csv --agent runs/general --runs 5",
    "benchmark": "evaluation.benchmark --track transfer --split validation --agent runs/a2c",
    "calibrate": "evaluation.calibrate --aircraft cabin.toml --flights flights.csv --runs 100 "
    "--out fitted.toml",
    "paper": "evaluation.paper --out figures --runs 2",
    "train": "training.train --out runs/ppo --resume",
    "sweep": SWEEP,
    "advise": f"evaluation.advise {SMALL} --pattern pattern.csv --runs 20 --cost-per-minute 30 "
    "--flights-per-year 1000",
    "advise a fleet": f"evaluation.advise {SMALL} --aircraft narrow.toml --runs 20",
    "weights": f"evaluation.weights {SMALL} --rounds 1 --runs 20",
    "rank results": "evaluation.benchmark --results results/timed.json",
    "train on a track": "training.train --out runs/track --resume",
}


def parameters(function):
    """Each has a name and a kind, and its default where that is a plain value."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        entry = {"name": parameter.name, "kind": parameter.kind.name}
        entry["optional"] = parameter.default is not parameter.empty
        if isinstance(parameter.default, str | int | float | tuple | None):
            entry["default"] = repr(parameter.default)
        found.append(entry)
    return found


def describe(value):
    """The parameters of a function or class. Anything else only has to exist."""
    if inspect.isclass(value):
        if issubclass(value, Exception) or value.__name__ in RESULTS:
            return None
        return parameters(value)
    return parameters(value) if inspect.isroutine(value) or hasattr(value, "__wrapped__") else None


def names():
    exported = {name: import_module(name).__all__ for name in PACKAGES} | OTHER_NAMES
    return {
        module: {name: describe(getattr(import_module(module), name)) for name in listed}
        for module, listed in exported.items()
    }


def samples():
    """An object of each class that a program meets."""
    problem = Problem("cabin.toml", 4)
    solution = solve(problem, "greedy")
    simulator = Simulator("cabin.toml")
    boardings = simulator.run(solution.pattern, runs=2)
    comparison = compare(problem, {"ours": solution.pattern}, runs=2)
    calibration = fit_profile("cabin.toml", "flights.csv", runs=100)
    finished = learn(out="runs/a2c", resume=True)
    return {
        "Aircraft": problem.aircraft,
        "Problem": problem,
        "ProblemGenerator": ProblemGenerator(),
        "Simulator": simulator,
        "Scenario": Scenario(problem, simulator.profile),
        "Instance": instances("time", "validation")[0],
        "Score": score_patterns(lambda each: each.pattern, "transfer", "validation"),
        "Track": TRACKS["standard"],
        "Solution": solution,
        "Calibration": calibration,
        "Comparison": comparison,
        "Player": Player(lambda observations, masks: masks.argmax(1)),
        "agent": load_agent(Path("runs/a2c")),
        "run": finished,
        "trial": finished.curve[-1],
        "boardings": boardings,
        "estimate": boardings.time,
        "trace": simulator.trace(solution.pattern),
        "manifest": read_manifest("flight.csv", problem.aircraft),
        "seat": problem.aircraft.seats[0],
        "interferences": interferences(problem.aircraft, solution.pattern),
        "profile": simulator.profile,
        "row": comparison["ours"],
        "check": calibration.held_out["all"],
    }


def describe_member(sample, name):
    member = getattr(sample, name)
    return parameters(member) if inspect.ismethod(member) else None


def members():
    found = {}
    for kind, sample in samples().items():
        if kind in DOCUMENTED:
            stable = DOCUMENTED[kind].split()
        else:
            internal = INTERNAL.get(kind, "").split()
            if isinstance(sample, tuple):
                internal += dir(tuple)
            stable = [name for name in dir(sample) if name[0] != "_" and name not in internal]
        found[kind] = {name: describe_member(sample, name) for name in stable}
    return found


def flags(command):
    """Those that `--help` lists as options, and not those that its prose mentions."""
    text = run(f"{command} --help")
    listed = re.findall(r"^  (?:-\w, )?(--[a-z-]+(?: / --[a-z-]+)?)", text, re.MULTILINE)
    return sorted({flag for each in listed for flag in each.split(" / ")})


def key_paths(document, prefix=""):
    """Every key, as in `.results[].boarding_time.mean`."""
    paths = set()
    if isinstance(document, list):
        for item in document:
            paths |= key_paths(item, f"{prefix}[]")
    elif isinstance(document, dict):
        for key, value in document.items():
            paths.add(f"{prefix}.{key}")
            paths |= key_paths(value, f"{prefix}.{key}")
    return paths


def json_keys(case):
    return sorted(key_paths(run(f"{JSON_COMMANDS[case]} --json")))
