import threading
import warnings

import pytest

from boarding_env._runtime.warning_filters import ignoring


def test_it_hides_only_the_warnings_named():
    with pytest.warns(Warning) as caught, ignoring(UserWarning, "Glyph"):
        warnings.warn("Glyph 7 is missing", UserWarning, stacklevel=1)
        warnings.warn("Glyph 8 is missing", RuntimeWarning, stacklevel=1)
        warnings.warn("Something else", UserWarning, stacklevel=1)
    assert [str(each.message) for each in caught] == ["Glyph 8 is missing", "Something else"]


def test_overlapping_threads_hide_nothing_of_others_and_leave_nothing_behind():
    entered = threading.Event()
    may_leave = threading.Event()

    def hide():
        with ignoring():
            entered.set()
            may_leave.wait()

    with pytest.warns(UserWarning) as caught:
        before = list(warnings.filters)
        thread = threading.Thread(target=hide)
        with ignoring():  # the first to enter is the first to leave
            thread.start()
            entered.wait()
        warnings.warn("meanwhile", stacklevel=1)
        may_leave.set()
        thread.join()
        warnings.warn("afterwards", stacklevel=1)
        assert warnings.filters == before
    assert [str(each.message) for each in caught] == ["meanwhile", "afterwards"]
