"""How long the advice takes, and whether the trials that it proposes are large enough."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from scipy.stats import ttest_ind

from boarding_env import Problem, Simulator, write_pattern
from evaluation import rank_changes
from evaluation.advice.fleet import Practice
from evaluation.advice.summary import LARGEST_TRIAL
from evaluation.noise import TRIAL_SIGNIFICANCE
from solvers import strategy

FLEET = "--aircraft 737 --aircraft a319 --aircraft e175"
TRIALS = 4000
FRESH_FLIGHTS = 20_000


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


def try_trials() -> None:
    """Print each saving on the 737, and how often a trial of its stated size finds it."""
    rng = np.random.default_rng(0)

    def trial_times(practice: Practice, flights: int) -> np.ndarray:
        (pattern,) = practice.calls.patterns
        fresh = Simulator("737", practice.profile).run(pattern, FRESH_FLIGHTS, seed=1)
        return rng.choice(fresh.times, (TRIALS, flights))

    advice = rank_changes("737")
    print(f"Today: {advice.today.seconds:.0f} s")
    for change in (*advice.changes, *advice.pairs):
        line = f"{change.name}: {change.saving:.0f} s ({change.low:.0f} to {change.high:.0f})"
        flights = change.trial_flights
        if change.helps and flights and flights <= LARGEST_TRIAL:
            without = trial_times(change.before, flights)
            test = ttest_ind(without, trial_times(change.after, flights), axis=1)
            found = np.mean((test.pvalue < TRIAL_SIGNIFICANCE) & (test.statistic > 0))
            line += f", found by {found:.0%} of trials with {flights} flights each way"
        print(line)


@click.command()
@click.argument("part", type=click.Choice(["time", "trials"]))
def main(part: str) -> None:
    """Measure the `time` that the command takes, or the power of its `trials`."""
    if part == "time":
        time_commands()
    else:
        try_trials()


if __name__ == "__main__":
    main()
