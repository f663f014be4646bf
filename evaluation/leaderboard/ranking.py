"""Ranks results beside a track's baselines."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.errors import InputError, InputWarning, check_choice, listing
from boarding_env.policy import random_policy
from boarding_env.tracks import TRACKS, Result, baseline_results, load_result, score, score_patterns
from evaluation.leaderboard.standing import DIVISIONS, Difference, Standing
from solvers.strategies import STRATEGIES, strategy

SHARED_BY_SEEDS = ("kind", "observation", "decoding")
LIKE_BUDGETS = 1.1  # a run may pass its budget by this factor, as it finishes a batch
# A user's method may share the name of any other baseline, so that a new one refuses no old file.
RESERVED = ("rule", "linear", "mlp", "ours-300k", "ours-10m")


@dataclass(frozen=True, eq=False, repr=False)
class Leaderboard:
    """Methods on one set, best first in each division. `board[name]` gives a method's `Standing`.

    Attributes:
        track: The track's name.
        split: `validation` or `test`.
        standings: The one-pass methods by their headline figure, then those that search, and then
            those that break rules.
        seed: The seed of the flights that scored them all, on a timed track.
    """

    track: str
    split: str
    standings: tuple[Standing, ...]
    seed: int = 0

    def __getitem__(self, name: str) -> Standing:
        by_name = {each.name: each for each in self.standings}
        check_choice("method", name, by_name)
        return by_name[name]

    def __repr__(self) -> str:
        lines = [f"{self.track}, {self.split} set: headlines"]
        for each in self.standings:
            division = each.division if each.is_ranked else "not ranked"
            lines.append(f"  {each.name}: {each.headline:z.3%} ({division})")
        return "\n".join(lines)

    @property
    def frontier(self) -> tuple[Standing, ...]:
        """The ranked methods that no other beats on both headline and time, quickest first."""
        timed = [each for each in self.standings if each.seconds_per_instance is not None]
        timed.sort(key=lambda each: (each.seconds_per_instance, each.headline))
        unbeaten: list[Standing] = []
        for each in timed:
            if each.is_ranked and (not unbeaten or each.headline < unbeaten[-1].headline):
                unbeaten.append(each)
        return tuple(unbeaten)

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
        seed: The seed that the results were scored with, which picks the flights of a timed
            track. The shipped files are for 0. With any other, or on a track that has a successor,
            the named strategies are scored now. On other flights, the other baselines are left out.
        progress: A function that is told the name of each strategy that has to be scored, and
            the share of them that is done.

    Returns:
        Every method's figures, and the differences between them.

    Raises:
        InputError: If a result is damaged, is for another set or other flights, has a reserved
            name, repeats a training seed, or was got in another way than its method's other seeds.

    Example:
        >>> from evaluation.leaderboard import leaderboard
        >>> board = leaderboard("standard", "validation")
        >>> board.versus("reverse-pyramid", "random").high < 0
        True
    """
    shipped = baseline_results(track, split)
    if isinstance(results, Result | str | Path):
        results = [results]
    given = [_load(each, index) for index, each in enumerate(results)]
    given = [each for each in given if each.result not in shipped]  # those are shown anyway
    reserved = reserved_names(track, split)
    for each in given:
        _check_belongs(each, track, split, seed, reserved)
    standings = _pooled(given, is_baseline=False)

    baselines = _baselines(track, split, seed, progress)
    own_names = {each.name for each in standings}
    named_apart = [_Given(_named_apart(each, own_names), "a baseline") for each in baselines]
    standings += _pooled(named_apart, is_baseline=True)

    standings.sort(key=_place)
    return Leaderboard(track, split, tuple(standings), seed)


def reserved_names(track: str, split: str) -> set[str]:
    """The names of baselines that a user's method cannot have."""
    shipped = {each.name for each in baseline_results(track, split)}
    return {*STRATEGIES, *shipped.intersection(RESERVED)}


def strategy_result(name: str, track: str, split: str, seed: int = 0) -> Result:
    """Score a named strategy. Here `random` takes any open group, and so keeps to the sizes."""
    if name == "random":
        played = score(random_policy(seed), track, split, seed=seed)
        return played.to_result(name=name, steps=0, decoding="sampling")
    scored = score_patterns(lambda each: strategy(each.problem, name), track, split, seed=seed)
    return scored.to_result(name=name, steps=0)


def _baselines(
    track: str, split: str, seed: int, progress: Callable[[str, float], None] | None
) -> list[Result]:
    """The shipped results that hold for this seed, and the strategies that they lack."""
    baselines = list(baseline_results(track, split))
    if seed != 0:
        is_timed = TRACKS[track].timed
        baselines = [each for each in baselines if not is_timed and each.name not in STRATEGIES]
    unscored = [name for name in STRATEGIES if all(each.name != name for each in baselines)]
    for index, name in enumerate(unscored):
        if progress:
            progress(name, index / len(unscored))
        baselines.append(strategy_result(name, track, split, seed))
    return baselines


def _named_apart(baseline: Result, own_names: set[str]) -> Result:
    if baseline.name not in own_names:
        return baseline
    return _named_apart(replace(baseline, name=f"{baseline.name} (shipped)"), own_names)


def _place(standing: Standing) -> tuple[int, float]:
    part = DIVISIONS.index(standing.division) if standing.is_ranked else len(DIVISIONS)
    return part, standing.headline


def _load(source: Result | str | Path, index: int) -> _Given:
    if isinstance(source, Result):
        return _Given(source, f"results[{index}]")
    if isinstance(source, str | Path):
        return _Given(load_result(source), str(source))
    raise InputError(
        f"results[{index}] is a {type(source).__name__}. Give the path of a result file, or what "
        "a score's to_result(name=...) returns."
    )


def _check_belongs(given: _Given, track: str, split: str, seed: int, reserved: set[str]) -> None:
    result = given.result
    if (result.track, result.split) != (track, split):
        raise InputError(
            f"{given.source} was scored on the {result.split} set of {result.track}, and this "
            f"comparison is on the {split} set of {track}."
        )
    if TRACKS[track].timed and result.seed != seed:
        raise InputError(
            f"{given.source} was scored on the flights of seed {result.seed}, and this comparison "
            f"is on those of seed {seed}. Times on different flights cannot be paired. Score every "
            "method with one seed, and compare with that seed. The baselines have seed 0."
        )
    if result.name in reserved:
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
        _warn_of_odd_seeds(seeds)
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


def _warn_of_odd_seeds(seeds: list[_Given]) -> None:
    name = seeds[0].result.name
    budgets = [each.result.steps for each in seeds if each.result.steps is not None]
    if budgets and max(budgets) > LIKE_BUDGETS * min(budgets):
        _warn(
            f"the seeds of {name} trained for anything from {min(budgets):,} to {max(budgets):,} "
            "steps, and are pooled all the same. Give each budget a name of its own."
        )
    runs = Counter(each.result.gaps for each in seeds)
    if copies := [each.source for each in seeds if runs[each.result.gaps] > 1]:
        _warn(
            f"seeds of {name} have identical gaps, so a verdict counts them as one run: "
            f"{listing(copies, 4)}. Check that each was trained with a seed of its own."
        )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)  # at the caller of `leaderboard`
