"""`python -m evaluation.weights`: the weights whose optimum boards fastest."""

import click

from boarding_env import cli
from boarding_env._runtime.limits import MAX_RUNS
from evaluation.noise import is_clear
from evaluation.render import Answer, Document, Table
from evaluation.render.terminal import print_document
from evaluation.weights import ROUNDS, TRIALS, WeightFit, fit_weights

LABELS = {
    "unit": "The optimum with unit weights",
    "fitted": "The optimum with these weights",
    "search": "The fastest that search found",
}


@cli.command(
    "python -m evaluation.weights --aircraft 737",
    "python -m evaluation.weights --aircraft a220 --groups 5 --profile mixed --json",
)
@click.option(
    "--aircraft",
    default="737",
    metavar="NAME|FILE.toml",
    help="A preset (see python -m boarding_env) or a file.",
)
@click.option("--groups", default=6, metavar="G", help="Boarding groups, first class included.")
@cli.profile_options
@click.option(
    "--rounds",
    type=click.IntRange(1),
    default=ROUNDS,
    metavar="N",
    help=f"The effort, in rounds of {TRIALS} proofs.",
)
@click.option(
    "--runs",
    type=click.IntRange(2, MAX_RUNS),
    default=10_000,
    metavar="N",
    help="Fresh flights on which the result is judged.",
)
@click.option(
    "--threads", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]"
)
@cli.seed_option
@cli.json_option
def main(
    aircraft: str,
    groups: int,
    traffic: cli.ProfileFlags,
    rounds: int,
    runs: int,
    threads: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Fit the seven weights so that the pattern with the fewest interferences boards fastest."""
    problem = cli.ProblemFlags(aircraft, groups).problem()
    profile = traffic.load()
    with cli.status() as show:
        fit = fit_weights(
            problem.aircraft,
            groups,
            profile,
            rounds=rounds,
            runs=runs,
            seed=seed,
            threads=threads,
            progress=show,
        )
    if as_json:
        cli.print_json(fit.to_dict())
    else:
        print_document(_document(fit))
        click.echo(fit.flags)  # on one line, to be copied


def _document(fit: WeightFit) -> Document:
    unit = fit.boardings["unit"]
    weights = [[kind, f"{weight:g}"] for kind, weight in fit.weights.items()]
    times = []
    for name, boardings in fit.boardings.items():
        saved = "" if name == "unit" else f"{boardings.saving(unit):.1f}"
        times.append([LABELS[name], f"{boardings.time.mean:.1f}", saved])
    interruption = ["Interrupted: these are the best weights so far."] if fit.interrupted else []
    return [
        f"{fit.problem.aircraft.name}, {fit.problem.groups} groups",
        Answer([_verdict(fit), *interruption]),
        Table.of_text(["Kind of interference", "Weight"], weights),
        Table.of_text(["Pattern", "Seconds to board", "Seconds saved (95%)"], times),
        f"The fit tried {fit.trials} sets of weights. "
        f"The times are means over {len(unit.times):,} flights that it never saw.",
        "To use the weights, give these flags to solvers.solve or training.train:",
    ]


def _verdict(fit: WeightFit) -> str:
    unit = fit.boardings["unit"]
    saving = fit.boardings["fitted"].saving(unit)
    if not is_clear(saving):
        return "No weights were found whose optimum boards clearly faster than with unit weights."
    return (
        f"With these weights, the proven optimum boards {saving.mean:.0f} s "
        f"({saving.mean / unit.time.mean:.1%}) faster than with unit weights."
    )


if __name__ == "__main__":
    main(prog_name="python -m evaluation.weights")
