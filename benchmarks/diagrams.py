"""The diagrams that explain the problem: `python -m benchmarks.diagrams`."""

from collections.abc import Mapping
from pathlib import Path

import gymnasium
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch

from boarding_env import Aircraft, Problem, interferences
from solvers import strategy

PICTURES = Path(__file__).parent.parent / "docs" / "pictures"
LINES = {"A": 3, "B": 2, "C": 1, "D": -1, "E": -2, "F": -3}  # the aisle is line 0
EMPTY = "#d5d9de"
INK = "#1f2933"
WAITING = "#d55e00"
IN_THE_WAY = "#0072b2"


def cabin(rows: int) -> Aircraft:
    """One class of six abreast."""
    economy = {"rows": f"1-{rows}", "seats": "ABC DEF"}
    return Aircraft.from_dict({"name": "Example", "cabin": [economy]})


def place(seat: str) -> tuple[int, int]:
    """Where a seat is drawn: the row, and the line."""
    return int(seat[:-1]), LINES[seat[-1]]


def draw_cabin(axes: Axes, rows: int, pattern: Mapping[str, int], groups: int = 2) -> None:
    """From above with the door to the left. A seat shows its group, or is grey without one."""
    for seat in cabin(rows).seats:
        row, line = place(seat.name)
        box = FancyBboxPatch((row - 0.3, line - 0.3), 0.6, 0.6, "round,pad=0.12", linewidth=0)
        box.set_facecolor(EMPTY)
        axes.add_patch(box)
        if seat.name in pattern:
            shade = (pattern[seat.name] - 1) / (groups - 1)
            box.set_facecolor(colormaps["viridis"](shade))
            ink = "black" if shade > 0.55 else "white"
            axes.text(row, line, str(pattern[seat.name]), ha="center", va="center", color=ink)
    axes.set(xlim=(-0.1, rows + 0.6), ylim=(-3.6, 3.6), aspect="equal")
    axes.set_yticks([*LINES.values(), 0], [*LINES, "door →"])
    axes.set_xticks(range(1, rows + 1))
    axes.tick_params(length=0, labelsize=8, labelcolor=INK)
    axes.spines[:].set_visible(False)


def draw_passenger(
    axes: Axes, at: tuple[int, int], colour: str, going_to: str | None = None
) -> None:
    """A dot, and an arrow along the aisle to the seat that they are going to."""
    axes.add_patch(Circle(at, 0.33, color=colour, zorder=3))
    if going_to:
        path = "arc3" if place(going_to)[0] == at[0] else "angle,angleA=0,angleB=90,rad=8"
        style = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "connectionstyle": path}
        axes.annotate("", place(going_to), at, arrowprops=style, zorder=4)


def seat_interference() -> Figure:
    """Someone who is seated must get up."""
    figure = Figure((4.6, 3.3), layout="constrained")
    axes = figure.subplots()
    draw_cabin(axes, 8, {})
    draw_passenger(axes, place("5C"), IN_THE_WAY)
    draw_passenger(axes, (5, 0), WAITING, going_to="5A")
    axes.set_title("5C must get up to let 5A in", loc="left")
    return figure


def aisle_interference() -> Figure:
    """Someone who stows a bag blocks the next passenger."""
    figure = Figure((4.6, 3.3), layout="constrained")
    axes = figure.subplots()
    draw_cabin(axes, 8, {})
    draw_passenger(axes, (4, 0), IN_THE_WAY, going_to="4E")
    draw_passenger(axes, (3, 0), WAITING, going_to="7B")
    axes.set_title("7B must wait while 4E stows a bag", loc="left")
    return figure


def patterns() -> Figure:
    """The three named patterns on one cabin, with their expected interferences."""
    rows = 20
    figure = Figure((6.8, 7.8), layout="constrained")
    shown = (
        ("Back-to-front", "back-to-front", 5),
        ("Outside-in", "outside-in", 3),
        ("The reverse pyramid", "reverse-pyramid", 5),
    )
    for axes, (title, name, groups) in zip(figure.subplots(3), shown, strict=True):
        pattern = strategy(Problem(cabin(rows), groups), name)
        counts = interferences(cabin(rows), pattern)
        draw_cabin(axes, rows, pattern, groups)
        summary = f"{counts.seat:.0f} seat and {counts.aisle:.0f} aisle interferences"
        axes.set_title(f"{title}: {summary}", loc="left")
    return figure


def one_step() -> Figure:
    """The environment before and after an action, with the reward that it really pays."""
    rows = 5
    groups = 3
    problem = Problem(cabin(rows), groups)
    order = [problem.aircraft.seats[index].name for index in problem.free_seats]
    actions = [0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 2, 2, 1, 0]

    env = gymnasium.make("boarding_env:Boarding-v0", problem=problem)
    env.reset(seed=0)
    rewards = [float(env.step(action)[1]) for action in actions]
    after = {seat: action + 1 for seat, action in zip(order, actions, strict=False)}
    seat = order[len(actions) - 1]
    before = {name: group for name, group in after.items() if name != seat}

    figure = Figure((6.8, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for axes, pattern in ((left, before), (right, after)):
        draw_cabin(axes, rows, pattern, groups)
        axes.add_patch(Circle(place(seat), 0.62, fill=False, color=WAITING, linewidth=2))
    left.set_title(f"The environment asks:\nwhich group gets {seat}?", loc="left")
    answer = f"The agent answers group {after[seat]},\nand the reward is {rewards[-1]:.2f}."
    right.set_title(answer, loc="left")
    return figure


def main() -> None:
    """Draw every diagram into the manual."""
    for draw in (seat_interference, aisle_interference, patterns, one_step):
        path = PICTURES / f"{draw.__name__.replace('_', '-')}.png"
        draw().savefig(path, dpi=110)
        print(path)


if __name__ == "__main__":
    main()
