from tests.fuzz import SHARES, fuzz


def test_damaged_input_ends_in_a_result_or_an_input_error():
    outcomes, failures = fuzz(1500)
    assert failures == []
    assert len(outcomes) == 2 * len(SHARES)  # each kind is both read and refused
