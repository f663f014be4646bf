"""A scheduler's SIGTERM and a closed terminal's SIGHUP end a command as Ctrl-C does."""

import os
import select
import signal
import sys
from pathlib import Path

import pytest

from boarding_env import load_aircraft, read_pattern
from boarding_env._runtime.stopping import Deadline, terminations_as_ctrl_c
from tests.commands import ROOT, start, wait_for

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")

# It says when search is under way, which a signal must wait for.
SEARCH = """
import pathlib, boarding_env._runtime.stopping as s
from solvers.solve.__main__ import main
restart = s.Deadline.restart
s.Deadline.restart = lambda deadline: (pathlib.Path("searching").touch(), restart(deadline))
main("--aircraft e175 --objective time --time-limit 120 --out fast.csv".split())
"""


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_search_keeps_its_result_however_often_the_signal_comes(name):
    process = start("-c", SEARCH)
    wait_for(Path("searching").exists, process)
    for _ in range(2):
        process.send_signal(getattr(signal, name))
    output, errors = process.communicate()
    assert "Interrupted: this is the best pattern so far" in output, errors
    assert len(read_pattern("fast.csv", load_aircraft("e175"))) == 76


def test_a_search_keeps_its_result_when_its_terminal_closes():
    pid, terminal = pytest.importorskip("pty").fork()
    if not pid:
        environment = os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm"}
        os.execve(sys.executable, [sys.executable, "-c", SEARCH], environment)
    while not Path("searching").exists():
        if select.select([terminal], [], [], 0.05)[0]:
            assert os.read(terminal, 4096)
    os.close(terminal)
    os.waitpid(pid, 0)
    assert len(read_pattern("fast.csv", load_aircraft("e175"))) == 76


def test_nohup_still_holds_and_handlers_are_given_back():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with terminations_as_ctrl_c(), (deadline := Deadline()).running():
        signal.raise_signal(signal.SIGHUP)
        assert not deadline.interrupted
        signal.raise_signal(signal.SIGTERM)
        assert deadline.interrupted
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    assert signal.signal(signal.SIGHUP, before) is signal.SIG_IGN
