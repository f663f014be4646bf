"""`python -m training.baselines`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from boarding_env import cli
from boarding_env._runtime.limits import MAX_SEED
from boarding_env.errors import InputError
from boarding_env.files.writing import check_writable_folder
from boarding_env.tracks import CURRENT_TRACKS, SPLITS
from training.baselines import BASELINES, write_results
from training.flags import list_option


@cli.command(
    "python -m training.baselines rule linear --track standard --out runs/baselines",
    "python -m training.baselines --out boarding_env/tracks/baselines",
)
@click.argument("names", nargs=-1, type=click.Choice(list(BASELINES)))
@list_option("--track", "tracks", kind=click.Choice(CURRENT_TRACKS), help="Tracks.  [default: all]")
@list_option("--split", "splits", kind=click.Choice(SPLITS), help="Sets.  [default: both]")
@list_option("--seeds", kind=click.IntRange(0, MAX_SEED), default="0,1,2", help="A run for each.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="runs/baselines",
    help="It gets a folder of result files for each track.",
)
@click.option(
    "--runs",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the run folders of our agents here, and use those that are here already.",
)
def main(
    names: tuple[str, ...],
    tracks: list[str],
    splits: list[str],
    seeds: list[int],
    out: Path,
    runs: Path | None,
) -> None:
    """Train or run the baselines named, or all, and write their results."""
    check_writable_folder(out)
    pairs = [
        (name, track)
        for name in names or BASELINES
        for track in BASELINES[name].tracks
        if track in tracks or not tracks
    ]
    if not pairs:
        raise InputError(f"{' and '.join(names)} is not a baseline of {' or '.join(tracks)}.")
    with TemporaryDirectory() as scratch:
        runs = runs or Path(scratch)
        for name, track in pairs:
            is_trained = BASELINES[name].timesteps > 0
            for seed in seeds if is_trained else seeds[:1]:
                label = f"{name}, seed {seed}" if is_trained else name
                for scored in write_results(name, track, seed, splits or SPLITS, out, runs):
                    click.echo(f"{label}: {scored}")
    click.echo(f"Results are in {out}", err=True)


if __name__ == "__main__":
    main()
