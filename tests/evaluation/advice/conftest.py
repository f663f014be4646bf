import pytest

from solvers.search.selection import Round


@pytest.fixture(autouse=True)
def _short_search_for_a_fleets_rule(monkeypatch):
    """How good that rule is, is tested with the search."""
    monkeypatch.setattr("solvers.search.fleet.ROUNDS", (Round(10, 8), Round(100, 1)))
