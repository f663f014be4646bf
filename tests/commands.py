"""Running the commands as a user does."""

import json
import os
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

from click.testing import CliRunner

ROOT = Path(__file__).parent.parent
TINY = 'name = "Tiny"\n[[cabin]]\nrows = "1-6"\nseats = "AB CD"\n'


def invoke(line, code=0):
    """In this process, which is quick."""
    module, *arguments = line.split() if isinstance(line, str) else map(str, line)
    package = hasattr(import_module(module), "__path__")
    main = import_module(f"{module}.__main__" if package else module).main
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def document(line):
    return json.loads(invoke(f"{line} --json").stdout)


def results(line):
    return {result["name"]: result for result in document(line)["results"]}


def refusal(line):
    result = invoke(line, 2)
    assert result.stdout == ""
    return result.stderr


def start(*arguments):
    """In a process of its own, which can be signalled."""
    return subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
