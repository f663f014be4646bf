"""The commands as `python -m` runs them, relying on nothing inside the packages."""

import io
import json
import runpy
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

STORED = Path(__file__).parent / "stored"  # all written by, or for, release d460e51


def run(line, code=0):
    """The command's output, parsed if it is JSON."""
    module, *arguments = line.split()
    with (
        patch.object(sys, "argv", [module, *arguments]),
        redirect_stdout(io.StringIO()) as output,
        warnings.catch_warnings(),
        pytest.raises(SystemExit) as end,
    ):
        warnings.filterwarnings("ignore", ".* found in sys.modules")
        runpy.run_module(module, run_name="__main__")
    assert end.value.code == code
    return json.loads(output.getvalue()) if "--json" in arguments else output.getvalue()
