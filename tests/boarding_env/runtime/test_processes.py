import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from boarding_env import InputError
from boarding_env._runtime.processes import ChildDied, ChildProcess, usable_cores

PATIENCE = 60


def results_of(child, into=None):
    results = [] if into is None else into
    deadline = time.monotonic() + PATIENCE
    while child.busy:
        assert time.monotonic() < deadline
        results += child.receive(timeout=0.1)
    return results


def have_ended(pids):
    def runs(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + PATIENCE
    while any(map(runs, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(runs, pids))


def count_aloud_then_refuse():
    for number in range(2):
        print("noise")
        yield number
    raise InputError("no more.")


def yield_then_die():
    yield "last words"
    os._exit(3)


def start_a_program_and_hang():
    program = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    yield os.getpid(), program.pid, os.environ["TMPDIR"]
    time.sleep(600)


def standard_input_is_the_null_device():
    return os.path.samestat(os.fstat(0), Path(os.devnull).stat())


def test_one_child_streams_results_and_errors_for_several_pieces_of_work():
    with ChildProcess() as child:
        child.submit(count_aloud_then_refuse)
        results = []
        with pytest.raises(InputError, match="no more"):
            results_of(child, results)
        assert results == [0, 1]
        child.submit(len, bytes(1_000_000))  # more than a pipe holds
        assert results_of(child) == [1_000_000]
        child.submit(standard_input_is_the_null_device)
        assert results_of(child) == [True]


def test_what_a_child_sent_before_it_died_is_received():
    with ChildProcess() as child:
        child.submit(yield_then_die)
        results = []
        with pytest.raises(ChildDied):
            results_of(child, results)
    assert results == ["last words"]


def test_a_child_that_cannot_start_has_died(monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with ChildProcess() as child:
        child.submit(len, "")
        with pytest.raises(ChildDied, match="could not start"):
            results_of(child)


def test_stopping_ends_all_that_the_child_started():
    with ChildProcess() as child:
        child.submit(start_a_program_and_hang)
        [(*pids, scratch)] = child.receive(PATIENCE)
        assert child.receive(0) == []
    assert have_ended(pids)
    assert not Path(scratch).exists()


def be_a_parent():
    child = ChildProcess()
    child.submit(start_a_program_and_hang)
    yield os.getpid(), child.receive(PATIENCE)[0]
    time.sleep(600)


def test_a_child_does_not_outlive_a_killed_parent():
    with ChildProcess() as parent:
        parent.submit(be_a_parent)
        [(parent_pid, (*pids, scratch))] = parent.receive(PATIENCE)
        psutil.Process(parent_pid).kill()
        assert have_ended(pids)
        assert not Path(scratch).exists()


def test_usable_cores_obey_affinity(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {3, 5, 7}, raising=False)
    assert usable_cores() == 3
