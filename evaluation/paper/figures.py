"""The paper's Figures 1 and 2, drawn from what `reproduce` found."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from boarding_env import interferences, load_aircraft
from boarding_env.drawing import seat_map_image
from evaluation.paper import published
from evaluation.views import charts


def draw_figures(found: dict[str, Any], folder: Path) -> None:
    """Write `figure-1.png` and `figure-2.png`."""
    charts.save(_seat_maps(found["optima"]), folder / "figure-1.png")
    charts.save(_times_by_interval(found["figure_2"]), folder / "figure-2.png")


def _seat_maps(optima: list[dict[str, Any]]) -> Figure:
    aircraft = load_aircraft("a320")
    patterns = published.patterns()
    figure = Figure((13, 5.8), layout="constrained")
    figure.suptitle(
        "Figure 1: the paper's patterns (reconstructed) and ours, with their interferences"
    )
    for panels, optimum in zip(figure.subplots(len(optima), 3), optima, strict=True):
        groups = optimum["groups"]
        maps = {name: patterns[name] for name in (f"BF{groups}", f"OI{groups}")}
        maps[f"Ours, {groups} groups ({optimum['status']})"] = optimum["pattern"]
        for axes, (name, pattern) in zip(panels, maps.items(), strict=True):
            axes.imshow(seat_map_image(aircraft, pattern))
            axes.set_title(f"{name}: {interferences(aircraft, pattern).total:.2f}", fontsize=10)
            axes.axis("off")
    return figure


def _times_by_interval(found: dict[str, Any]) -> Figure:
    series = {name: found[name] for name in ("BF6", "OI6")}
    figure = charts.lines(
        "Mean seconds between passengers", "Boarding time (s)", found["interval"], series
    )
    axes = figure.axes[0]
    theirs = [published.TIMES[name] for name in series]
    axes.plot([published.INTERVAL] * len(theirs), theirs, "kx", label="the paper's Table 2")
    axes.legend(handles=axes.lines[-1:], frameon=False)
    axes.set_title("Figure 2, with the paper profile", fontsize=10)
    return figure
