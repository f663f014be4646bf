import numpy as np
import pytest
from rich.console import Console

from evaluation.render import Answer, Bullets, Caution, Column, Note, Section, Table, Terms
from evaluation.render.drawings import Axis
from evaluation.render.html import as_html
from evaluation.render.terminal import print_document
from evaluation.render.text import as_text

WORDS = [f"<b>[red]word{number}" for number in range(10)]


def test_every_medium_shows_every_block_and_keeps_text_as_text(capsys):
    table = Table.of_text([WORDS[0], "Figure"], [[WORDS[1], "1"]], title=WORDS[2])
    blocks = [table, Note(WORDS[3]), Caution(WORDS[4]), Bullets([WORDS[5]]), WORDS[6]]
    document = [Section(WORDS[7], blocks), Terms({"term": WORDS[8]}), Answer([WORDS[9]])]
    print_document(document)
    html = as_html(document)
    for shown in (capsys.readouterr().out, as_text(document), html.replace("&lt;b&gt;", "<b>")):
        assert all(word in shown for word in WORDS) and "Warning:" in shown
    assert "<b>[" not in html


@pytest.mark.parametrize(("length", "shown"), [(10, True), (200, False)])
def test_a_detail_is_left_out_only_where_the_table_would_be_too_wide(length, shown):
    detail = Column("Detail", lambda row: "x" * length, detail=True)
    table = Table([Column("Name", str), detail], ["row"])
    assert ("Detail" in as_text([table])) == shown and "Detail" in as_html([table])


@pytest.mark.parametrize("width", [40, 60, 61, 62, 80])
def test_a_narrow_terminal_breaks_no_word_and_drops_no_figure(width, monkeypatch, capsys):
    console = Console(width=width)
    monkeypatch.setattr("boarding_env.cli.console", lambda: console)
    figures = [f"{number}00.125" for number in range(1, 8)]
    print_document(
        [Table.of_text(["Name", *["Interferences"] * 7], [["reverse-pyramid", *figures]])]
    )
    words = capsys.readouterr().out.split()
    assert words.count("Interferences") == 7 and set(figures) < set(words)
    assert words.count("reverse-pyramid") == words.count("Name") > 1


def test_an_axis_holds_its_values_in_order():
    rng = np.random.default_rng(0)
    samples = [np.sort(rng.normal(rng.normal(), 10.0**power, 5)) for power in range(-3, 8)]
    for values in [*map(list, samples), [0.0], [7.0, 7.0]]:
        for axis in (Axis.even("", values), Axis.logarithmic("", values, 0.01)):
            places = [axis.place(value, 100) for value in values]
            assert places == sorted(places) and places[0] >= 0 and places[-1] <= 100
            assert len(set(axis.labels().values())) == len(axis.ticks)
    assert Axis.even("", [3, 97]).place(40, 200) == 80
