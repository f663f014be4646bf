import pytest

from boarding_env import InputError
from boarding_env.cli import ProblemFlags
from boarding_env.objective import Weights


def weights(*items):
    return ProblemFlags("e175", 4, weight=items).problem().weights


def test_a_named_set_of_weights_is_changed_wherever_it_stands():
    assert weights("clock") == Weights.of("clock") != weights()
    changed = Weights.of({"base": "clock", "seat": 2})
    assert weights("clock", "seat=2") == weights("seat=2", "clock") == changed


@pytest.mark.parametrize(
    ("items", "cause"), [(["clock", "unit"], "Keep one"), (["clok"], "Did you mean clock")]
)
def test_two_sets_or_an_unknown_one_are_refused(items, cause):
    with pytest.raises(InputError, match=f"--weight: .*{cause}"):
        weights(*items)
