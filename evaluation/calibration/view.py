"""A calibration as a document, and as a chart."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from boarding_env.errors import printable
from evaluation.render import Answer, Caution, Column, Document, Note, Table
from evaluation.render.document import Block

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from evaluation.calibration.result import Calibration

CHART_SIZE = (6.4, 4.4)
OUTER = "simulated, 5th to 95th percentile"
INNER = "25th to 75th"


def document(found: "Calibration") -> Document:
    """What the flights show, then the fit, its errors, and what it says that changes would save."""
    return [
        *_measured(found),
        _parameters(found),
        *_confounded(found),
        *_errors(found),
        *_savings(found),
    ]


def _measured(found: "Calibration") -> Iterator[Block]:
    if not found.measured:
        return
    rows = [
        [each.change, f"{each.saving:z.0f}", _span(each.low, each.high), *map(str, each.flights)]
        for each in found.measured
    ]
    headings = ("Change", "Saved (s)", "95% interval", "Flights without", "Flights with")
    yield Table.of_text(headings, rows, "What your own flights show")
    yield Answer(found.verdicts)
    yield Note(
        "Each saving allows for the passengers, the aircraft and the log's other changes. A trial "
        "is fair only if its flights were chosen at random."
    )


def _parameters(found: "Calibration") -> Table:
    ranges = {name: f"{low:g} to {high:g}" for name, (low, high) in found.ranges.items()}
    for name in ("aisle_space", "priority", "load_factor", "load_spread"):
        if getattr(found.profile, name) != getattr(found.start, name):
            ranges[name] = ""
    rows = [
        [name, f"{getattr(found.start, name):g}", f"{getattr(found.profile, name):g}", span]
        for name, span in ranges.items()
    ]
    title = f"The fit, starting from {printable(found.start_name)}"
    return Table.of_text(("Parameter", "Start", "Fitted", "95% range"), rows, title)


def _confounded(found: "Calibration") -> Iterator[Block]:
    if found.confounded:
        pairs = ", or ".join(f"{one} from {other}" for one, other in found.confounded)
        yield f"These flights can hardly tell {pairs}. Use the fitted values together."
    if any("interval" in pair for pair in found.confounded):
        yield "Savings depend on the gate's pace. If you can time it, add --gate-interval."


def _errors(found: "Calibration") -> Iterator[Block]:
    flights = Column("Flights", lambda row: printable(row[0]))
    count = Column("Count", lambda row: str(row[1].flights))
    passengers = Column("Pax", lambda row: "-".join(map(str, sorted({row[1].fewest, row[1].most}))))
    means = [
        _check_column("Mean (s)", "measured_mean", ".0f"),
        _check_column("Ours", "simulated_mean", ".0f"),
        _check_column("Error", "mean_error", "+z.1%"),
    ]
    spreads = [
        _check_column("SD (s)", "measured_sd", ".0f"),
        _check_column("Ours", "simulated_sd", ".0f"),
        _check_column("Over p95", "above_p95", ".1%"),
    ]
    unfitted = ("all, unfitted", found.before)
    rows = [*found.held_out.items(), unfitted]
    columns = [flights, count, passengers, *means, *spreads]
    yield Table(columns, rows, "On flights left out of the fit", faint=[unfitted])
    if len(found.held_out_by_kind) > 1:
        rows = list(found.held_out_by_kind.items())
        yield Table([flights, count, *means], rows, "The same, by kind")


def _check_column(heading: str, attribute: str, spec: str) -> Column:
    """For rows that are a label and a `Check`."""
    return Column(heading, lambda row: format(getattr(row[1], attribute), spec))


def _savings(found: "Calibration") -> Iterator[Block]:
    """Only of changes that were not measured, so that no change has two figures."""
    if not found.depends_on_boarding:
        yield Caution("these times hardly depend on boarding, so no saving is simulated from them.")
        return
    rows = [
        [name, f"{each.saving:z.0f}", _span(each.low, each.high)]
        for name, each in found.savings.items()
        if not found.measurement_of(name)
    ]
    if not rows:
        return
    change = "another change" if found.profile.measured else "a change"
    title = f"What {change} would save in the simulator"
    yield Table.of_text(("Change", "Saves (s)", "Range"), rows, title)
    yield (
        f"These savings are counted from {printable(found.savings_on)}, at a load of "
        f"{found.profile.load_factor:.0%}. A range is the least and the most under "
        f"{len(found.profile.plausible())} profiles that explain the flights about equally well."
    )


def _span(low: float, high: float) -> str:
    return f"{low:z.0f} to {high:z.0f}"


def write_chart(found: "Calibration", path: Path) -> None:
    """Draw the measured flights over the simulated band, as a PNG file."""
    from evaluation.render import charts  # matplotlib is slow to load

    across = "Passengers" if found.only_loads_differ else "Simulated mean of the flight (minutes)"
    figure, axes = charts.new_chart(across, "Boarding time (minutes)", CHART_SIZE)
    if found.only_loads_differ:
        _draw_one_band(axes, found, charts.BLUE)
        places = found.passengers
    else:
        _draw_a_band_for_each(axes, found, charts.BLUE)
        places = found.band.mean / 60
    minutes = found.times / 60
    axes.plot(places[found.is_fitted], minutes[found.is_fitted], "k.", label="measured")
    left_out = ~found.is_fitted
    if left_out.any():
        label = "measured, not fitted"
        axes.plot(places[left_out], minutes[left_out], "x", color=charts.COLOURS[1], label=label)
    axes.set_ylim(bottom=0)
    axes.set_title(f"A fit to{charts.plain(found.profile.fitted_to, 56)}")
    columns = 3 if left_out.any() else 4
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    charts.save(figure, path)


def _draw_one_band(axes: "Axes", found: "Calibration", colour: str) -> None:
    """For flights that differ only in their passengers."""
    counts, firsts = np.unique(found.passengers, return_index=True)
    if len(counts) == 1:  # a band needs some width
        axes.set_xticks(counts)
        counts = counts + np.array([-0.5, 0.5])
        firsts = firsts.repeat(2)
    mean, _, p05, p25, p75, p95 = np.array(found.band)[:, firsts] / 60
    axes.fill_between(counts, p05, p95, color=colour, alpha=0.15, linewidth=0, label=OUTER)
    axes.fill_between(counts, p25, p75, color=colour, alpha=0.3, linewidth=0, label=INNER)
    axes.plot(counts, mean, color=colour, label="mean")


def _draw_a_band_for_each(axes: "Axes", found: "Calibration", colour: str) -> None:
    """For a mixed log."""
    mean, _, p05, p25, p75, p95 = np.array(found.band) / 60
    axes.vlines(mean, p05, p95, color="#d9eaf3", linewidth=3, label=OUTER)
    axes.vlines(mean, p25, p75, color="#98c6e0", linewidth=3, label=INNER)
    ends = [mean.min(), mean.max()]
    axes.plot(ends, ends, color=colour, label="mean")
