"""Ranks results beside a track's baselines."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.errors import InputError, InputWarning, check_choice
from boarding_env.tracks import Result, baseline_results, load_result
from evaluation.leaderboard import strategies
from evaluation.leaderboard.standing import Difference, Standing

SHARED_BY_SEEDS = ("kind", "observation", "decoding")
LIKE_BUDGETS = 1.1  # a run may pass its budget by this factor, as it finishes a batch


@dataclass(frozen=True, eq=False)
class Leaderboard:
    """Methods on one set, best first. `board[name]` gives a method's `Standing`.

    Attributes:
        track: The track's name.
        split: `validation` or `test`.
        standings: The ranked methods by their headline figure, then the planners, and then those
            that break rules.
    """

    track: str
    split: str
    standings: tuple[Standing, ...]

    def __getitem__(self, name: str) -> Standing:
        by_name = {each.name: each for each in self.standings}
        check_choice("method", name, by_name)
        return by_name[name]

    def versus(self, name: str, other: str) -> Difference:
        """Test one method against another.

        Args:
            name: The first method.
            other: The one to compare it with.

        Returns:
            The paired difference of their headline figures, negative where the first is better.
            `Standing.verdict` says whether it can be relied on.

        Raises:
            InputError: If there is no such method.
        """
        return self[name].versus(self[other])

    def to_dict(self) -> dict[str, Any]:
        """Turn it into plain data.

        Returns:
            `track`, `split` and `results`, as `evaluation.benchmark --json` prints them.
        """
        results = []
        for standing in self.standings:
            others = [each for each in self.standings if each is not standing]
            versus = {
                other.name: standing.versus(other)._asdict() | {"verdict": standing.verdict(other)}
                for other in others
            }
            results.append(standing.to_dict() | {"versus": versus})
        return {"track": self.track, "split": self.split, "results": results}


class _Given(NamedTuple):
    """A user's result, and what to call it in a message."""

    result: Result
    source: str


def leaderboard(
    track: str,
    split: str = "test",
    results: Iterable[Result | str | Path] = (),
    *,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
) -> Leaderboard:
    """Pool results by their name, and rank them beside the track's baselines.

    Args:
        track: The track's name.
        split: `validation` or `test`.
        results: Results, or the paths of their files. Those with one name are seeds of one method.
        seed: Picks the flights of the named strategies. With any but 0, or on a track that has a
            successor, those are scored now. Otherwise all baselines are read from files.
        progress: A function that is told the name of each strategy that has to be scored, and
            the share of them that is done.

    Returns:
        Every method's figures, and the differences between them.

    Raises:
        InputError: If a result is damaged, is for another set, has a baseline's name, repeats a
            training seed, or was got in another way than the other seeds of its method.

    Example:
        >>> from evaluation.leaderboard.ranking import leaderboard
        >>> board = leaderboard("standard", "validation")
        >>> board.versus("reverse-pyramid", "random").high < 0
        True
    """
    shipped = baseline_results(track, split)
    if isinstance(results, Result | str | Path):
        results = [results]
    given = [_load(each, index) for index, each in enumerate(results)]
    given = [each for each in given if each.result not in shipped]  # those are shown anyway
    taken = {*strategies.NAMES, *(each.name for each in shipped)}
    for each in given:
        _check_belongs(each, track, split, taken)
    standings = _pooled(given, is_baseline=False)

    baselines = [each for each in shipped if seed == 0 or each.name not in strategies.NAMES]
    unscored = [name for name in strategies.NAMES if all(each.name != name for each in baselines)]
    for index, name in enumerate(unscored):
        if progress:
            progress(name, index / len(unscored))
        baselines.append(strategies.strategy_result(name, track, split, seed))
    standings += _pooled([_Given(each, "a baseline") for each in baselines], is_baseline=True)

    standings.sort(key=lambda each: (each.breaks_rules > 0, not each.is_ranked, each.headline))
    return Leaderboard(track, split, tuple(standings))


def _load(source: Result | str | Path, index: int) -> _Given:
    if isinstance(source, Result):
        return _Given(source, f"results[{index}]")
    if isinstance(source, str | Path):
        return _Given(load_result(source), str(source))
    raise InputError(
        f"results[{index}] is a {type(source).__name__}. Give the path of a result file, or what "
        "a score's to_result(name=...) returns."
    )


def _check_belongs(given: _Given, track: str, split: str, taken: set[str]) -> None:
    result = given.result
    if (result.track, result.split) != (track, split):
        raise InputError(
            f"{given.source} was scored on the {result.split} set of {result.track}, and this "
            f"comparison is on the {split} set of {track}."
        )
    if result.name in taken:
        raise InputError(
            f"{given.source}: {result.name} is the name of a baseline. Give yours another."
        )


def _pooled(results: list[_Given], is_baseline: bool) -> list[Standing]:
    by_name = defaultdict(list)
    for each in results:
        by_name[each.result.name].append(each)
    standings = []
    for seeds in by_name.values():
        _check_are_seeds(seeds)
        # In order, so that the intervals do not depend on the order of the files.
        ordered = sorted((each.result for each in seeds), key=_seed_order)
        standings.append(Standing(tuple(ordered), is_baseline))
    return standings


def _seed_order(result: Result) -> int:
    return -1 if result.training_seed is None else result.training_seed


def _check_are_seeds(seeds: list[_Given]) -> None:
    """They must be different runs of one method, or their interval would mean nothing."""
    first = seeds[0]
    name = first.result.name
    sources: dict[int | None, str] = {}
    for result, source in seeds:
        seed = result.training_seed
        if seed in sources:
            which = "with no training seed" if seed is None else f"with training seed {seed}"
            raise InputError(
                f"{sources[seed]} and {source} are both {name} {which}, and a run counts only "
                "once. Leave one out, or save each with its own training_seed or name."
            )
        sources[seed] = source
        for key in SHARED_BY_SEEDS:
            if getattr(result, key) != getattr(first.result, key):
                raise InputError(
                    f"{first.source} and {source} are both named {name}, but one has the {key} "
                    f"{getattr(first.result, key)} and the other {getattr(result, key)}. They are "
                    "not seeds of one method, so give them different names."
                )
    budgets = [each.result.steps for each in seeds if each.result.steps is not None]
    if budgets and max(budgets) > LIKE_BUDGETS * min(budgets):
        warnings.warn(
            f"the seeds of {name} trained for anything from {min(budgets):,} to {max(budgets):,} "
            "steps, and are pooled all the same. Give each budget a name of its own.",
            InputWarning,
            stacklevel=4,
        )
