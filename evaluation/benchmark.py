"""Sets agents, policies and saved results beside a track's baselines."""

import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click

from boarding_env import cli
from boarding_env.errors import InputError, blaming
from boarding_env.policy import as_policy
from boarding_env.tracks import (
    SPLITS,
    TRACKS,
    Result,
    Score,
    baseline_results,
    load_result,
    score,
    score_planner,
)
from evaluation.leaderboard import strategies, wording
from evaluation.leaderboard.ranking import leaderboard
from evaluation.leaderboard.terminal import print_leaderboard


@dataclass(frozen=True)
class Entrant:
    """A method that is to be scored now.

    Attributes:
        source: What the user called it on the command line.
        scorer: Takes a track, a split, `seed` and `progress`.
        description: What is known of its training, as `Score.to_result` takes it.
    """

    source: str
    scorer: Callable[..., Score]
    description: dict[str, Any]


@dataclass(frozen=True)
class EntrantFlags:
    """The flags that name methods to score, and say how to describe one."""

    agents: tuple[str, ...]
    policies: tuple[str, ...]
    planners: tuple[str, ...]
    observation: str | None
    name: str | None
    training_seed: int | None
    steps: int | None

    def __post_init__(self) -> None:
        if self.observation and not (self.policies or self.planners):
            raise InputError(
                "--observation is for a --policy or --planner. An agent knows its own."
            )
        for key in self.description:
            self.check_is_one(cli.spelt(key))

    @property
    def description(self) -> dict[str, Any]:
        """What the user said of the one method."""
        given = {"name": self.name, "training_seed": self.training_seed, "steps": self.steps}
        return {key: value for key, value in given.items() if value is not None}

    def check_is_one(self, flag: str) -> None:
        """Refuse a flag that describes one method, unless exactly one is scored."""
        if len(self.agents + self.policies + self.planners) != 1:
            raise InputError(f"{flag} goes with exactly one --agent, --policy or --planner.")

    def load(self, track: str) -> list[Entrant]:
        """Open every agent and import every function, before any is scored."""
        options: dict[str, Any] = {"observation": self.observation} if self.observation else {}
        entrants = [_agent(source, track) for source in dict.fromkeys(self.agents)]
        for source in dict.fromkeys(self.policies):
            with blaming(f"--policy {source}"):
                policy = _imported(source)
                as_policy(policy)  # refuses what is none
            entrants.append(Entrant(source, partial(score, policy, **options), {}))
        for source in dict.fromkeys(self.planners):
            with blaming(f"--planner {source}"):
                planner = _imported(source)
            entrants.append(Entrant(source, partial(score_planner, planner, **options), {}))
        return entrants


def _agent(source: str, track: str) -> Entrant:
    from solvers import load_agent
    from solvers.agents.folder import RunFolder

    agent = load_agent(source)
    environment = TRACKS[track].environment
    if agent.environment != environment:
        raise InputError(f"{source} plays {agent.environment}, and {track} is on {environment}.")
    description = {"training_seed": agent.record.get("settings", {}).get("seed")}
    with suppress(InputError, IndexError):  # an agent plays without its learning curve
        description["steps"] = RunFolder.find(source).read_curve()[-1].step
    if agent.record["task"].get("track") != track:
        description["notes"] = wording.OUTSIDE_PROTOCOL
        cli.remark(f"{source} {wording.OUTSIDE_PROTOCOL}.")
    return Entrant(source, partial(score, agent), description)


def _imported(source: str) -> Any:
    if ":" not in source:
        raise InputError("write MODULE:NAME, as in mine:policy for `policy` in mine.py.")
    try:
        return resolve_name(source)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"cannot be imported: {error}.") from None


def _score_entrants(
    flags: EntrantFlags, track: str, split: str, seed: int, show: Callable[..., None]
) -> list[Result]:
    taken = {*strategies.NAMES, *(each.name for each in baseline_results(track, split))}
    if flags.name in taken:
        raise InputError(f"--name: {flags.name} is the name of a baseline. Give yours another.")
    results = []
    for entrant in flags.load(track):
        source = entrant.source
        name = f"./{source}" if source in taken else source  # a run folder may be called `linear`
        with blaming(source):
            scored = entrant.scorer(track, split, seed=seed, progress=partial(show, source))
            description = {"name": name} | entrant.description | flags.description
            results.append(scored.to_result(**description))
    return results


def _set_of(files: Sequence[str], track: str, split: str) -> tuple[str, str]:
    """Result files say what they were scored on, so the flags may be left out."""
    if not files:
        return track, split
    first = load_result(files[0])
    typed = cli.given_flags()
    return track if "track" in typed else first.track, split if "split" in typed else first.split


entrant_options = cli.bundle(
    "entrants",
    EntrantFlags,
    click.option(
        "--agent",
        "agents",
        multiple=True,
        metavar="DIR|NAME",
        help="Score a run folder or a shipped agent; repeatable.",
    ),
    click.option(
        "--policy",
        "policies",
        multiple=True,
        metavar="MODULE:NAME",
        help="Import and score a function of observations and masks, or a model; repeatable.",
    ),
    click.option(
        "--planner",
        "planners",
        multiple=True,
        metavar="MODULE:NAME",
        help="Import and score a function of a cloned environment and its observation; repeatable.",
    ),
    click.option("--observation", metavar="NAME", help="What those functions read, such as raw."),
    click.option("--name", metavar="NAME", help="What to call the one method that is scored."),
    click.option("--training-seed", type=click.IntRange(0), metavar="N", help="Its training seed."),
    click.option("--steps", type=click.IntRange(0), metavar="N", help="Its steps of training."),
)


@cli.command(
    "python -m evaluation.benchmark --track time-v2 --chart time.png",
    "python -m evaluation.benchmark --track standard --agent general",
    "python -m evaluation.benchmark --track rules-v2 --policy mine:policy --save mine-0.json",
    "python -m evaluation.benchmark --results mine-0.json mine-1.json mine-2.json --json",
)
@click.option(
    "--track", type=click.Choice(list(TRACKS)), default="standard", help="The track to compare on."
)
@click.option("--split", type=click.Choice(SPLITS), default="test", help="Which of its sets.")
@click.option(
    "--results",
    multiple=True,
    metavar="FILE.json...",
    help="Saved results, which also set the track and split. Those of one name are pooled.",
)
@click.argument("more_results", nargs=-1, metavar="[FILE.json]...")
@entrant_options
@cli.output_option("--save", "FILE.json", "Write its result file.")
@cli.output_option(
    "--chart", "FILE.png|FILE.svg|FILE.pdf", "Draw the headline figures and performance profile."
)
@click.option("--markdown", is_flag=True, help="Print the table as Markdown.")
@cli.seed_option
@cli.json_option
def main(
    track: str,
    split: str,
    results: tuple[str, ...],
    more_results: tuple[str, ...],
    entrants: EntrantFlags,
    save: Path | None,
    chart: Path | None,
    markdown: bool,
    seed: int,
    as_json: bool,
) -> None:
    """Rank agents, policies and saved results beside a track's baselines, with paired tests."""
    if more_results and not results:
        raise InputError(f"{more_results[0]} follows no flag. Put --results before result files.")
    if markdown and as_json:
        raise InputError("--markdown and --json each print the table. Leave one out.")
    if save:
        entrants.check_is_one("--save")
    files = [*results, *more_results]
    track, split = _set_of(files, track, split)

    # Users' code may print, which must not get into the JSON.
    with redirect_stdout(sys.stderr), cli.status() as show:
        scored = _score_entrants(entrants, track, split, seed, show)
        if save:
            scored[0].save(save)
        board = leaderboard(track, split, [*files, *scored], seed=seed, progress=show)
    if chart:
        from evaluation.leaderboard.chart import write_chart  # it loads matplotlib

        write_chart(board, chart)
    if as_json:
        cli.print_json({"track": track, "split": split, "seed": seed} | board.to_dict())
    elif markdown:
        click.echo(wording.markdown(board))
    else:
        print_leaderboard(board)


if __name__ == "__main__":
    main()
