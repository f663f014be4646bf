import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from boarding_env import InputError
from boarding_env.files.writing import check_writable, check_writable_folder, write_atomically
from tests.commands import ROOT, invoke, refusal

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and /dev")


def test_a_filled_template_is_kept_beside_the_new_one():
    for text, kept in (("mine", "t.old.csv"), ("mine too", "t.old2.csv")):
        Path("t.csv").write_text(text)
        assert kept in invoke("boarding_env --aircraft e175 --out t.csv").stderr
    assert Path("t.csv").read_text().startswith("seat,group\n1A,1\n")
    assert [Path(f"t.old{n}.csv").read_text() for n in ("", 2)] == ["mine", "mine too"]


@posix
def test_standard_output_is_appended_to_a_log():
    Path("log").write_text("earlier\n")
    command = [sys.executable, "-m", "boarding_env", "--aircraft", "e175", "--out", "/dev/stdout"]
    with Path("log").open("a") as log:
        subprocess.run(command, stdout=log, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    text = Path("log").read_text()
    assert text.startswith("earlier\nEmbraer")
    assert text.endswith("21D,\n")
    assert os.listdir() == ["log"]  # noqa: PTH208


@posix
def test_so_is_any_other_open_stream():
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        write_atomically(f"/dev/fd/{log.fileno()}", "later\n")
    assert Path("log").read_text() == "earlier\nlater\n"


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o775])
def test_a_rewritten_file_keeps_its_mode_and_so_does_its_copy(mode):
    Path("t.csv").write_text("private")
    Path("t.csv").chmod(mode)
    os.utime("t.csv", (0, 0))
    invoke("boarding_env --aircraft e175 --out t.csv")
    assert [stat.S_IMODE(path.stat().st_mode) for path in Path().iterdir()] == [mode, mode]
    assert Path("t.csv").stat().st_mtime > 0


@posix
def test_links_stay_links():
    Path("soft").symlink_to("file")
    write_atomically("soft", "one")
    Path("hard").hardlink_to("file")
    write_atomically("soft", "two")
    assert Path("soft").is_symlink()
    assert Path("hard").read_text() == "two"
    write_atomically("file", "three", alone=True)
    assert (Path("hard").read_text(), Path("file").read_text()) == ("two", "three")


@posix
def test_an_input_is_not_overwritten_under_another_name():
    Path("plane.toml").write_text('[[cabin]]\nrows = "1"\nseats = "A B"')
    Path("alias.csv").hardlink_to("plane.toml")
    assert "already uses" in refusal("boarding_env --aircraft plane.toml --out alias.csv")


@posix
@pytest.mark.parametrize("check", [check_writable, check_writable_folder])
@pytest.mark.parametrize(
    "place", ["file/below", "loop", "astray", "x" * 300, "new/" + "x" * 300, "/proc/none/out"]
)
def test_a_place_that_cannot_be_written_is_refused_beforehand(check, place):
    if place.startswith("/proc") and sys.platform != "linux":
        place = "/dev/null/out"
    Path("file").touch()
    Path("loop").symlink_to("loop")
    Path("astray").symlink_to("file/below")
    with pytest.raises(InputError, match="cannot be written"):
        check(Path(place))


def test_checking_a_place_leaves_nothing_there():
    check_writable(Path("new/deep/out.csv"))
    check_writable_folder(Path("new/deep"))
    check_writable_folder(Path())
    assert not list(Path().iterdir())
    Path("file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        check_writable_folder(Path("file"))
