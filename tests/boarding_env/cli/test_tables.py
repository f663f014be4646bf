"""The reader's choices, as the commands offer them."""

from pathlib import Path

import openpyxl
import pytest

from tests.boarding_env.files.saving import book
from tests.commands import TINY, document, invoke, refusal, results

EVALUATE = "evaluation.evaluate --aircraft tiny.toml --groups 3 --runs 5 --reference none"
PAX = [["Flt", "Platz", "PNR", "Bags"], ["XX1", "1A", "k", 1], ["XX2", "6D", "k", 0]]
SHEETS = {
    "Summer": [["Rows", "Zone"], ["1-3", 2], ["4-6", 1]],
    "Winter": [["Rows", "Window", "Aisle"], ["all", 1, 2]],
    "Monday": [*PAX, ["XX2", "1B", "k", 2]],
    "Tuesday": PAX,
}


@pytest.fixture(autouse=True)
def _files():
    Path("tiny.toml").write_text(TINY, "utf-8")
    book(**SHEETS)


def test_the_sheets_of_one_workbook_are_compared_on_one_of_its_flights():
    assert "'Summer', 'Winter'" in refusal(f"{EVALUATE} --pattern t.xlsx")
    line = f"{EVALUATE} --pattern t.xlsx --sheet Summer --sheet Winter"
    assert results(line).keys() >= {"Summer", "Winter"}
    line += " --manifest t.xlsx --column seat=Platz"
    assert "--manifest-sheet" in refusal(line)
    assert "XX1 (1), XX2 (2)" in refusal(f"{line} --manifest-sheet Monday")
    said = invoke(f"{line} --manifest-sheet Monday --flight XX2").stderr
    assert "2 passengers, 1 party, largest 2" in said


def test_a_flight_is_solved_into_the_users_own_table():
    groups = document(
        "solvers.solve --aircraft tiny.toml --groups 3 --generations 2 --manifest t.xlsx "
        "--sheet Monday --flight XX2 --column seat=Platz --manifest-out out.xlsx"
    )["pattern"]
    added = ["group", None, groups["6D"], groups["1B"]]
    rows = [(*row, group) for row, group in zip(SHEETS["Monday"], added, strict=True)]
    assert list(openpyxl.load_workbook("out.xlsx").active.values) == rows


def test_a_template_that_is_filled_in_is_read():
    invoke("boarding_env --aircraft tiny.toml --out plan.xlsx")
    assert "without a group: 1A" in refusal("boarding_env --aircraft tiny.toml --pattern plan.xlsx")
    made = openpyxl.load_workbook("plan.xlsx")
    for row in made.active["B3:F8"]:
        for cell, group in zip(row, [1, 2, None, 2, 1], strict=True):
            cell.value = group
    made.save("plan.xlsx")
    invoke("boarding_env --aircraft tiny.toml --pattern plan.xlsx --out list.csv")
    assert (
        Path("list.csv").read_text("utf-8").startswith("seat,group\n1A,1\n1B,2\n1C,2\n1D,1\n2A,1\n")
    )
