"""How long the advice takes, and whether the trials that it proposes are large enough."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from scipy.stats import ttest_ind

from boarding_env import Problem, Simulator, load_profile, write_pattern
from boarding_env.pattern import Pattern
from boarding_env.simulator.profile import Profile
from evaluation import RankedChange, fit_profile, rank_changes
from evaluation.advice.changes import LARGE_BINS, USUAL_BINS
from evaluation.advice.ranking import RUNS
from evaluation.advice.summary import LARGEST_TRIAL
from evaluation.calibration.trial import coefficient
from evaluation.noise import TRIAL_SIGNIFICANCE
from solvers import strategy

FLEET = "--aircraft 737 --aircraft a319 --aircraft e175"
TRIALS = 4000
ADJUSTED_TRIALS = 500
FRESH_FLIGHTS = 20_000
LIGHT_LOAD = 0.7
LIGHT_LOGS = (("a320", 0.15), ("737", 0.08), ("e175", 0.12))  # each with its spread of the load
LOGGED_FLIGHTS = 80


def time_commands() -> None:
    """Print the seconds from start to finish, with the page, for one aircraft and for three."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.csv")
        write_pattern(plan, strategy(Problem("737"), "back-to-front"))
        advise = [sys.executable, "-m", "evaluation.advise", "--report", f"{folder}/advice.html"]
        subprocess.run([*advise, "--runs", "2"], check=True, capture_output=True)  # to compile
        cases = {"One aircraft": ["--pattern", str(plan)], "Three aircraft": FLEET.split()}
        for name, flags in cases.items():
            start = time.perf_counter()
            subprocess.run([*advise, *flags], check=True, capture_output=True)
            print(f"{name}: {time.perf_counter() - start:.1f} s")


def fresh_flights(aircraft: str, profile: Profile, pattern: Pattern, seed: int = 1) -> np.ndarray:
    """The passengers and the seconds of flights that no advice has seen, a row for each."""
    simulator = Simulator(aircraft, profile)
    keys = simulator.flight_keys(seed, range(FRESH_FLIGHTS))
    passengers = [len(simulator.passengers(key)) for key in keys]
    return np.column_stack([passengers, simulator.run(pattern, FRESH_FLIGHTS, seed).times])


def powers(aircraft: str, change: RankedChange, truth: Profile) -> tuple[float, float]:
    """The share of trials of the advised size that find a saving, if `truth` is today's profile.

    The first is by a t test, and the second by calibration, which allows for the passengers.
    """
    rng = np.random.default_rng(0)
    before = truth
    for part in change.parts:
        before = part.prepare(before)
    after = before
    for part in change.parts:
        after = part.alter(after)
    size = (TRIALS, change.trial_flights or 0)
    without = rng.choice(fresh_flights(aircraft, before, change.before.calls.patterns[0]), size)
    changed = rng.choice(fresh_flights(aircraft, after, change.after.calls.patterns[0]), size)

    test = ttest_ind(without[..., 1], changed[..., 1], axis=1)
    by_t_test = np.mean((test.pvalue < TRIAL_SIGNIFICANCE) & (test.statistic > 0))
    has_change = np.repeat([0.0, 1.0], size[1])
    found = []
    for trial in np.concatenate([without, changed], axis=1)[:ADJUSTED_TRIALS]:
        passengers, seconds = trial.T
        controls = np.column_stack([np.ones_like(passengers), passengers])
        saving = coefficient(-seconds, has_change, controls)
        found.append(saving is not None and saving.value > saving.ci95)
    return float(by_t_test), float(np.mean(found))


def try_trials() -> None:
    """Print each saving on the 737, and how often a trial of its stated size finds it."""
    advice = rank_changes("737")
    for change in advice.everything:
        line = f"{change.name}: {change.saving:.0f} s ({change.low:.0f} to {change.high:.0f})"
        line += f", {change.passenger_time_before:.0f} -> {change.passenger_time:.0f} s to the seat"
        flights = change.trial_flights
        if change.helps and flights and flights <= LARGEST_TRIAL:
            found, _ = powers("737", change, advice.profile)
            line += f", found by {found:.0%} of trials with {flights} flights each way"
        print(line)


def try_trials_after_a_fit() -> None:
    """Fit logs of light flights, and try the advised trials on the fit and on the true airline."""
    for seed, (aircraft, load_spread) in enumerate(LIGHT_LOGS, 2):
        truth = load_profile("airline", load_factor=LIGHT_LOAD, load_spread=load_spread)
        today = strategy(Problem(aircraft), "back-to-front")
        flights = fresh_flights(aircraft, truth, today, seed)[:LOGGED_FLIGHTS]
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "log.csv")
            np.savetxt(log, flights, "%.0f", ",", header="Pax,Seconds", comments="")
            fitted = fit_profile(aircraft, log, pattern=today).profile

        print(f"{aircraft}: fitted load {fitted.load_factor:.0%} ± {fitted.load_spread:.0%}")
        for change in rank_changes(aircraft, today, fitted).changes[:3]:
            by_t_test, adjusted = powers(aircraft, change, fitted)
            in_truth, adjusted_in_truth = powers(aircraft, change, truth)
            print(
                f"  {change.name}, {change.trial_flights} flights each way: "
                f"found by {by_t_test:.0%} ({adjusted:.0%} adjusted), "
                f"and on the true airline by {in_truth:.0%} ({adjusted_in_truth:.0%})"
            )


def explain_bins() -> None:
    """Print what larger bins save under `mixed`, with one cause at a time taken away."""
    today = strategy(Problem("737"), "back-to-front")
    cases: list[dict[str, float]] = [{}, {"bin_search": 0}, {"stow_scale": 0}, {"gate_check": 30}]
    for keys in cases:
        profile = load_profile("mixed", finite_bins=True, **keys)
        usual, large = (
            Simulator("737", load_profile(profile, bin_bags_per_seat=room)).run(today, RUNS)
            for room in (USUAL_BINS, LARGE_BINS)
        )
        bags = f"{usual.gate_checked_bags.mean():.0f} -> {large.gate_checked_bags.mean():.0f}"
        print(f"{keys}: saves {large.saving(usual):.0f} s, and checked bags go {bags}")


PARTS = {
    "time": time_commands,
    "trials": try_trials,
    "fitted": try_trials_after_a_fit,
    "bins": explain_bins,
}


@click.command()
@click.argument("part", type=click.Choice(list(PARTS)))
def main(part: str) -> None:
    """Measure the command's `time`, its `trials`, those on a `fitted` profile, or the `bins`."""
    PARTS[part]()


if __name__ == "__main__":
    main()
