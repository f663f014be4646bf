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
    load_result,
    score,
    score_planner,
)
from evaluation.leaderboard import view
from evaluation.leaderboard.ranking import leaderboard, reserved_names
from evaluation.render.terminal import print_document


@dataclass(frozen=True)
class Method:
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
class MethodFlags:
    """The flags that name methods to score, and say how to describe one."""

    agents: tuple[str, ...]
    policies: tuple[str, ...]
    planners: tuple[str, ...]
    observation: str | None
    network: str | None
    decoding: str | None
    name: str | None
    training_seed: int | None
    steps: int | None
    extra_boardings: int | None

    def __post_init__(self) -> None:
        if self.observation and not (self.policies or self.planners):
            raise InputError(
                "--observation is for a --policy or --planner. An agent knows its own."
            )
        if self.network and not self.agents:
            raise InputError("--network is for an --agent that was trained with one.")
        if self.decoding and not (self.agents or self.policies):
            raise InputError("--decoding is for an --agent or a --policy.")
        for key in self.description:
            self.check_is_one(cli.spelt(key))

    @property
    def description(self) -> dict[str, Any]:
        """What the user said of the one method."""
        keys = ("name", "training_seed", "steps", "extra_boardings")
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def check_is_one(self, flag: str) -> None:
        """Refuse a flag that describes one method, unless exactly one is scored."""
        if len(self.agents + self.policies + self.planners) != 1:
            raise InputError(f"{flag} goes with exactly one --agent, --policy or --planner.")

    def load(self, track: str) -> list[Method]:
        """Open every agent and import every function, before any is scored."""
        options: dict[str, Any] = {"observation": self.observation} if self.observation else {}
        decoding = self.decoding or "greedy"
        with blaming(f"--network {self.network}"):
            network = _imported(self.network) if self.network else None
        methods = [
            _agent(source, network, track, decoding) for source in dict.fromkeys(self.agents)
        ]
        for source in dict.fromkeys(self.policies):
            with blaming(f"--policy {source}"):
                policy = _imported(source)
                as_policy(policy)  # refuses what is none
            scorer = partial(score, policy, decoding=decoding, **options)
            methods.append(Method(source, scorer, {}))
        for source in dict.fromkeys(self.planners):
            with blaming(f"--planner {source}"):
                planner = _imported(source)
            methods.append(Method(source, partial(score_planner, planner, **options), {}))
        return methods


def _agent(source: str, network: Any, track: str, decoding: str) -> Method:
    from solvers.agents import load_agent
    from solvers.agents.folder import RunFolder

    agent = load_agent(source, network)
    environment = TRACKS[track].environment
    if agent.environment != environment:
        raise InputError(f"{source} plays {agent.environment}, and {track} is on {environment}.")
    description = {"training_seed": agent.record.get("settings", {}).get("seed")}
    with suppress(InputError, IndexError):  # an agent plays without its learning curve
        last_trial = RunFolder.find(source).read_curve()[-1]
        description["steps"] = last_trial.step
        description["training_seconds"] = last_trial.seconds
    if agent.record["task"].get("track") != track:
        description["notes"] = view.OUTSIDE_PROTOCOL
        cli.remark(f"{source} {view.OUTSIDE_PROTOCOL}.")
    return Method(source, partial(score, agent, decoding=decoding), description)


def _imported(source: str) -> Any:
    if ":" not in source:
        raise InputError("write MODULE:NAME, as in mine:policy for `policy` in mine.py.")
    try:
        return resolve_name(source)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"cannot be imported: {error}.") from None


def _score_methods(
    flags: MethodFlags, track: str, split: str, seed: int, show: Callable[..., None]
) -> list[Result]:
    taken = reserved_names(track, split)
    if flags.name in taken:
        raise InputError(f"--name: {flags.name} is the name of a baseline. Give yours another.")
    results = []
    for method in flags.load(track):
        source = method.source
        name = f"./{source}" if source in taken else source  # a run folder may be called `mlp`
        with blaming(source):
            progress = partial(show, f"Scoring {source}")
            scored = method.scorer(track, split, seed=seed, progress=progress)
            description = {"name": name} | method.description | flags.description
            results.append(scored.to_result(**description))
    return results


def _scored_on(files: Sequence[str], **flags: Any) -> list[Any]:
    """Result files say what they were scored on, so the first sets the flags that are left out."""
    if not files:
        return list(flags.values())
    first = load_result(files[0])
    typed = cli.given_flags()
    return [value if name in typed else getattr(first, name) for name, value in flags.items()]


method_options = cli.bundle(
    "methods",
    MethodFlags,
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
    click.option(
        "--network", metavar="MODULE:NAME", help="The agents' network, if it is your own."
    ),
    click.option("--decoding", metavar="NAME", help="greedy, beam-N or best-of-N."),
    click.option("--name", metavar="NAME", help="What to call the one method that is scored."),
    click.option("--training-seed", type=click.IntRange(0), metavar="N", help="Its training seed."),
    click.option("--steps", type=click.IntRange(0), metavar="N", help="Its steps of training."),
    click.option(
        "--extra-boardings",
        type=click.IntRange(0),
        metavar="N",
        help="The boardings that its training simulated beyond those behind its rewards.",
    ),
)


@cli.command(
    "python -m evaluation.benchmark --track time-v2 --chart time.png",
    "python -m evaluation.benchmark --split validation --agent general --decoding beam-16",
    "python -m evaluation.benchmark --split validation --policy mine:policy --save mine-0.json",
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
    help="Saved results, which also set the track, split and seed. Those of one name are pooled.",
)
@click.argument("more_results", nargs=-1, metavar="[FILE.json]...")
@method_options
@cli.output_option("--save", "FILE.json", "Write its result file.")
@cli.output_option(
    "--chart", "FILE.png|FILE.svg|FILE.pdf", "Draw the headline against time, and the profiles."
)
@click.option("--markdown", is_flag=True, help="Print the tables as Markdown.")
@cli.seed_option
@cli.json_option
def main(
    track: str,
    split: str,
    results: tuple[str, ...],
    more_results: tuple[str, ...],
    methods: MethodFlags,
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
        methods.check_is_one("--save")
    files = [*results, *more_results]
    track, split, seed = _scored_on(files, track=track, split=split, seed=seed)

    # Users' code may print, which must not get into the JSON.
    with redirect_stdout(sys.stderr), cli.status() as show:
        scored = _score_methods(methods, track, split, seed, show)
        if save:
            scored[0].save(save)
        board = leaderboard(track, split, [*files, *scored], seed=seed, progress=show)
    if chart:
        from evaluation.leaderboard.chart import write_chart  # it loads matplotlib

        write_chart(board, chart)
    if as_json:
        cli.print_json({"track": track, "split": split, "seed": seed} | board.to_dict())
    elif markdown:
        click.echo(view.markdown(board))
    else:
        print_document(view.document(board))


if __name__ == "__main__":
    main()
