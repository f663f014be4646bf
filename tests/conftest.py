import gc
import os
import signal
import tempfile

import pytest

# Before anything imports them: no test touches the user's cache, and two workers share two cores.
_cache = tempfile.TemporaryDirectory()
os.environ["BOARDING_CACHE"] = _cache.name
os.environ.setdefault("OMP_NUM_THREADS", "1")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore Ctrl-C
gc.set_threshold(50_000)  # with torch and numba loaded, each full collection is slow


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
