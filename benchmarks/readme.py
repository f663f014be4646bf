"""Makes the README's two pictures again: `python -m benchmarks.readme`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure

from boarding_env import Problem, draw_pattern
from evaluation import compare
from solvers import load_agent, solve
from training import learn

DOCS = Path(__file__).parent.parent / "docs"
PROBLEM = Problem("737")
RACERS = ("reverse-pyramid", "back-to-front")


def draw_main_job(path: Path) -> None:
    """The pattern that the main job's agent learns, and below it the MILP's optimum."""
    with TemporaryDirectory() as folder:
        run = learn(PROBLEM, out=Path(folder, "run"))
        learned = load_agent(run.folder).pattern(PROBLEM)
    optimum = solve(PROBLEM, "milp")
    patterns = {"The trained agent": learned, f"The MILP ({optimum.status})": optimum.pattern}

    figure = Figure(figsize=(8, 5), layout="constrained")
    for axes, (name, pattern) in zip(figure.subplots(2), patterns.items(), strict=True):
        axes.imshow(draw_pattern(PROBLEM, pattern))
        axes.set_title(f"{name}: {PROBLEM.score(pattern):.3f} interferences", loc="left")
        axes.set_axis_off()
    figure.savefig(path, dpi=110, bbox_inches="tight")


def main() -> None:
    """The race is on an ideal flight that is near the average."""
    draw_main_job(DOCS / "pictures" / "main-job.png")
    compare(PROBLEM, reference=None, race=RACERS).write_gif(DOCS / "race.gif")


if __name__ == "__main__":
    main()
