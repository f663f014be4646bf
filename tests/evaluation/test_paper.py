import pytest

from evaluation.paper.reproduction import reproduce


def test_the_field_study_gives_the_papers_own_rates_and_savings_beside_ours():
    times = reproduce(runs=200, seed=0)["field_study"]["times"]
    assert times["table_3"]["per_passenger"] == pytest.approx([11.82, 11.19, 12.05, 7.56], abs=0.01)
    assert times["table_4"]["per_passenger"] == pytest.approx([9.84, 9.45, 7.32, 5.81], abs=0.01)
    assert times["table_4"]["savings"] == pytest.approx([0.26, 0.39], abs=0.005)
    one, two = times["ours"]["savings"]
    assert 0 < one < two
    assert min(times["ours"]["per_passenger"][::2]) > 9  # one agent's pace
