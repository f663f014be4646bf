import errno
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from boarding_env import InputError, load_aircraft, write_grid, write_pattern
from boarding_env.files.writing import check_writable, check_writable_folder, write_atomically
from tests.commands import ROOT, invoke, refusal, start, wait_for

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and /dev")


def test_a_filled_template_is_kept_beside_the_new_one():
    for text, kept in (("mine", "t.old.csv"), ("mine too", "t.old2.csv")):
        Path("t.csv").write_text(text, "utf-8")
        assert kept in invoke("boarding_env --aircraft e175 --out t.csv").stderr
    assert Path("t.csv").read_text("utf-8").startswith("seat,group\n1A,1\n")
    assert [Path(f"t.old{n}.csv").read_text("utf-8") for n in ("", 2)] == ["mine", "mine too"]


@posix
def test_standard_output_is_appended_to_a_log():
    Path("log").write_text("earlier\n", "utf-8")
    command = [sys.executable, "-m", "boarding_env", "--aircraft", "e175", "--out", "/dev/stdout"]
    with Path("log").open("a", encoding="utf-8") as log:
        subprocess.run(command, stdout=log, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    text = Path("log").read_text("utf-8")
    assert text.startswith("earlier\nEmbraer")
    assert text.endswith("21D,\n")
    assert os.listdir() == ["log"]  # noqa: PTH208


@posix
def test_so_is_any_other_open_stream():
    Path("log").write_text("earlier\n", "utf-8")
    with Path("log").open("a", encoding="utf-8") as log:
        write_atomically(f"/dev/fd/{log.fileno()}", "later\n")
    assert Path("log").read_text("utf-8") == "earlier\nlater\n"


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o775])
def test_a_rewritten_file_keeps_its_mode_and_so_does_its_copy(mode):
    Path("t.csv").write_text("private", "utf-8")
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
    assert Path("hard").read_text("utf-8") == "two"
    write_atomically("file", "three", alone=True)
    assert (Path("hard").read_text("utf-8"), Path("file").read_text("utf-8")) == ("two", "three")


@posix
def test_an_input_is_not_overwritten_under_another_name():
    Path("plane.toml").write_text('[[cabin]]\nrows = "1"\nseats = "A B"', "utf-8")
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


@pytest.mark.parametrize("name", ["p.pdf", "p.json", "p.xls", "p.PNG", "p.csv.gz"])
def test_a_name_that_promises_another_format_is_refused(name):
    said = refusal(f"boarding_env --aircraft e175 --out {name}")
    assert f"--out: {name} would not be" in said
    assert "End the name in .csv or .xlsx" in said
    with pytest.raises(InputError, match="would not be"):
        write_pattern(name, {"1A": 1})
    with pytest.raises(InputError, match="would not be"):
        write_grid(name, load_aircraft("e175"))
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "line",
    [
        "evaluation.evaluate --report r.pdf",
        "evaluation.evaluate --gif r.mp4",
        "evaluation.evaluate --gif r.txt",
        "evaluation.evaluate --csv r.html",
        "evaluation.calibrate --flights log.csv --chart r.svg",
        "evaluation.calibrate --flights log.csv --out r.json",
        "solvers.solve --out r.png",
    ],
)
def test_so_it_is_by_every_output_flag(line):
    assert "that its name promises" in refusal(line)


@pytest.mark.parametrize(
    ("name", "header"), [("p.txt", "seat,group"), ("p", "seat,group"), ("p.tsv", "seat\tgroup")]
)
def test_other_names_get_text(name, header):
    write_pattern(name, {"1A": 1})
    assert Path(name).read_text("utf-8").splitlines()[0] == header


def test_a_checkpoint_is_never_filled_in_place(monkeypatch):
    def read_only(*arguments, **options):
        raise PermissionError(errno.EACCES, "Permission denied")

    Path("file").write_bytes(b"old content")
    # Permissions do not bind root, who may be running this.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    monkeypatch.setattr(Path, "touch", read_only)
    with pytest.raises(InputError, match=r"file cannot be written \(Permission denied\)"):
        write_atomically("file", "new", alone=True)
    assert Path("file").read_bytes() == b"old content"
    for content in (b"new", b"new, and longer than the old"):
        write_atomically("file", content)
        assert Path("file").read_bytes() == content


def test_a_full_disk_names_the_file_and_leaves_the_old_one(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("out.csv").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"out\.csv cannot be written \(No space left") as caught:
        write_atomically("out.csv", "new")
    assert caught.value.errno == errno.ENOSPC
    assert [path.read_bytes() for path in Path().iterdir()] == [b"old"]


@posix
def test_a_killed_save_is_cleaned_up_by_the_next_and_a_live_one_is_not():
    process = start(
        "-c",
        "import os, time\n"
        "from boarding_env.files.writing import write_atomically\n"
        "os.fsync = lambda descriptor: time.sleep(300)\n"
        "write_atomically('slow', 'content')",
    )
    try:
        wait_for(lambda: any(path.stat().st_size for path in Path().glob(".*.part")), process)
        Path(".download.part").touch()
        write_atomically("other", "one")
        assert len(list(Path().glob(".*.part"))) == 2
    finally:
        process.kill()
        process.communicate()
    write_atomically("other", "two")
    assert sorted(path.name for path in Path().iterdir()) == [".download.part", "other"]


def test_writers_in_one_folder_leave_each_others_drafts_alone():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: write_atomically(str(number), str(number)), range(60)))
    assert all(path.read_text("utf-8") == path.name for path in Path().iterdir())
    assert len(list(Path().iterdir())) == 60
