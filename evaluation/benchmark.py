"""Sets agents and policies beside a track's baselines: `python -m evaluation.benchmark`."""

import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from functools import partial
from pkgutil import resolve_name
from typing import Any

import click
import numpy as np

from boarding_env import cli
from boarding_env.errors import InputError, blaming, check_choice, printable
from boarding_env.policy import Policy, as_policy
from boarding_env.tracks import SPLITS, TRACKS, Instance, Score, score, score_patterns
from solvers import strategy
from solvers.strategies import STRATEGIES


def random_policy(seed: int) -> Policy:
    """Any open group, each as likely."""
    rng = np.random.default_rng(seed)
    return lambda _, masks: np.where(masks, rng.random(masks.shape), -1).argmax(1)


def benchmark(
    track: str,
    policies: Mapping[str, Any],
    split: str = "test",
    *,
    seed: int = 0,
    observations: Mapping[str, str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Score]:
    """The scores of `policies`, of a random one and of the strategies, best first.

    One that breaks an instance's rules has solved another problem, and so comes last.
    `observations` says, by a policy's name, which observation it reads.
    """
    jobs: dict[str, Callable[..., Score]] = {"random": partial(score, random_policy(seed))}
    for name in STRATEGIES:
        jobs.setdefault(name, partial(score_patterns, partial(_pattern, name)))
    if taken := jobs.keys() & policies.keys():
        raise InputError(f"{min(taken)} is the name of a baseline. Give yours another.")
    scores = {}
    theirs = {name: partial(score, policy) for name, policy in policies.items()}
    for name, observation in (observations or {}).items():
        check_choice("policy", name, theirs)
        theirs[name] = partial(theirs[name], observation=observation)
    for name, job in (theirs | jobs).items():
        if progress:
            progress(name)
        with blaming(name):
            scores[name] = job(track, split, seed=seed)
    return dict(sorted(scores.items(), key=lambda s: (s[1].breaks_rules.any(), s[1].mean_gap)))


def _pattern(name: str, instance: Instance) -> dict[str, int]:
    return strategy(instance.problem, name)


def _agent(source: str, track: str) -> Any:
    from solvers import load_agent

    agent, environment = load_agent(source), TRACKS[track].environment
    if agent.environment != environment:
        raise InputError(f"{source} plays {agent.environment}, and {track} is on {environment}.")
    return agent


def _policy(source: str) -> Any:
    with blaming(f"--policy {source}"):
        if ":" not in source:
            raise InputError("write MODULE:NAME, as in mine:policy for `policy` in mine.py.")
        try:
            policy = resolve_name(source)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(f"cannot be imported: {error}.") from None
        as_policy(policy)  # refuses what is none
    return policy


def _print(track: str, split: str, scores: Mapping[str, Score]) -> None:
    timed, count = TRACKS[track].timed, len(next(iter(scores.values())).problems)
    spec, last = (".1f", "Relative") if timed else (".3f", "Optimal")
    table = cli.table(f"{track}, {count} {split} instances", "Mean gap", "Worst", last, "Masked")
    table.add_column("")
    for name, each in scores.items():
        share = f"{each.relative_gaps.mean():+z.1%}" if timed else f"{each.share_optimal:.0%}"
        broken = each.breaks_rules.sum()
        table.add_row(
            printable(name),
            f"{each.mean_gap:z{spec}} ± {each.ci95:{spec}}",
            f"{each.worst_gap:z{spec}}",
            share,
            f"{each.masked_actions:,}",
            f"* on {broken}" if broken else "",
            style="dim" if broken else None,
        )
    console = cli.console()
    console.print(table)
    measure = "seconds over the best known static pattern" if timed else None
    console.print(f"Gaps are {measure or 'interferences over the proven optimum'}; ± is 95%.")
    console.print("* Breaks the rules of that many instances (groups, sizes or pins): not ranked.")


@cli.command(
    "python -m evaluation.benchmark --track standard --agent general",
    "python -m evaluation.benchmark --track rules --policy mine:policy --split validation --json",
)
@click.option("--track", type=click.Choice(list(TRACKS)), default="standard", help="Which.")
@click.option("--split", type=click.Choice(SPLITS), default="test", help="Which frozen set.")
@click.option(
    "--agent", "agents", multiple=True, metavar="DIR|NAME", help="A run folder or a shipped agent."
)
@click.option(
    "--policy",
    "policies",
    multiple=True,
    metavar="MODULE:NAME",
    help="A function of observations and masks, or a model with predict. Imports the module.",
)
@click.option("--observation", metavar="NAME", help="What each --policy reads, such as raw.")
@cli.seed_option
@cli.json_option
def main(
    track: str,
    split: str,
    agents: tuple[str, ...],
    policies: tuple[str, ...],
    observation: str | None,
    seed: int,
    as_json: bool,
) -> None:
    """Score agents and policies on a track, beside a random policy and the strategies."""
    if observation and not policies:
        raise InputError("--observation is for a --policy. An agent knows its own.")
    # Users' code may print, which must not get into the JSON.
    with redirect_stdout(sys.stderr), cli.status() as show:
        players = {source: _agent(source, track) for source in agents}
        players |= {source: _policy(source) for source in policies}
        read = dict.fromkeys(policies, observation) if observation else None
        scores = benchmark(track, players, split, seed=seed, observations=read, progress=show)
    if as_json:
        results = [{"name": name, **each.to_dict()} for name, each in scores.items()]
        cli.print_json({"track": track, "split": split, "seed": seed, "results": results})
    else:
        _print(track, split, scores)


if __name__ == "__main__":
    main()
