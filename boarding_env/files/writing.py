"""Writing files whole or not at all, and checking their names and places before the work.

A file is first written as a *draft*, a hidden `.part` file that then takes its name. A process that
is killed cannot remove its draft, so a later write to that folder does. It tells a dead writer's
draft from a live one's by a lock, which the system lifts when the writer ends.
"""

import csv
import io
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from boarding_env.errors import InputError

LONGEST_NAME = 255  # bytes, on the usual file systems

DRAFT_NAME = re.compile(r"\.[0-9a-f]{32}\.part")
LONGEST_WRITE = 600  # seconds: where there are no locks, an older draft counts as abandoned

WORKBOOK = ".xlsx"
TABS = ".tsv"

# An ending that is not listed here, such as .out or .2026, says nothing about the format.
FORMATS = {
    "documents": ".pdf .html .htm .xhtml .md .rst .tex .rtf .doc .docx .odt .ppt .pptx .ipynb",
    "pictures": ".png .jpg .jpeg .gif .svg .webp .bmp .tif .tiff .eps .ps .apng .heic .avif",
    "films": ".mp4 .mov .avi .webm .mkv .m4v .mpg .mpeg .wmv",
    "tables": ".csv .tsv .xlsx .xls .xlsm .xlsb .ods .numbers .parquet .feather .db .sqlite",
    "data": ".json .jsonl .toml .yaml .yml .xml .ini .pkl .pickle .npy .npz .h5 .mat .py",
    "models": ".lp .mps .nl",
    "archives": ".zip .gz .bz2 .xz .zst .tar .7z",
}
KNOWN = {suffix for suffixes in FORMATS.values() for suffix in suffixes.split()}
# What else a writer of each format may be asked for.
ALSO = {".csv": {TABS, WORKBOOK}, ".html": {".htm"}}
NOT_TEXT = {".png", ".gif"}


class WriteError(InputError, OSError):
    """A write that failed, as on a full disk. The message names the file, and `errno` the cause."""


def write_atomically(path: str | Path, content: str | bytes, *, alone: bool = False) -> None:
    """Write a file so that a crash leaves the old one or the new one, never half of either.

    The file keeps its owner, its permissions and its links. Where a new file could not keep them,
    or the folder takes no new files, the old one is filled in place, which a crash can spoil.

    Args:
        path: The file, which may also be a pipe or a device. Its folder is made if need be.
        content: Bytes, or text to be saved as UTF-8.
        alone: Never fill in place, as befits a checkpoint. The file then parts from its hard
            links, so that `cp -al` snapshots hold, and a read-only folder is an error.

    Raises:
        WriteError: If the file cannot be written.
    """
    path = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        descriptor = _open_stream(path)
        if descriptor is not None:  # opened anew, a log would be wiped
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif path.exists() and not path.is_file():  # a pipe or device cannot be replaced
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data, alone)
    except BrokenPipeError:
        raise  # the reader has seen enough, and commands end quietly
    except OSError as error:
        failure = WriteError(f"{path} cannot be written ({error.strerror or error}).")
        failure.errno = error.errno
        raise failure from error


def _replace(path: Path, data: bytes, alone: bool) -> None:
    folder = path.parent
    folder.mkdir(parents=True, exist_ok=True)
    old = path.stat() if os.path.lexists(path) else None
    if old and not alone and not os.access(folder, os.W_OK):
        _fill_in_place(path, data)
        return
    _remove_abandoned_drafts(folder)
    with _new_draft(folder, 0o600 if old else 0o666) as draft:
        with draft.open("wb") as file:
            can_stand_in = old is None or (_inherit(draft, path, old) and old.st_nlink == 1)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if can_stand_in or alone:
            draft.replace(path)
            return
    _fill_in_place(path, data)


def _fill_in_place(path: Path, data: bytes) -> None:
    """Grow the file before its old content is touched, so that a full disk leaves that whole."""
    old_size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(data[old_size:])
    except OSError:
        with suppress(OSError):
            os.truncate(path, old_size)
        raise
    with path.open("r+b") as file:
        file.write(data)
        file.truncate()


def _inherit(draft: Path, path: Path, old: os.stat_result) -> bool:
    """Give the draft the old file's owner and permissions. False if the owner cannot be kept."""
    with suppress(OSError):  # some file systems have neither
        if sys.platform != "win32":
            os.chown(draft, old.st_uid, old.st_gid)
    with suppress(OSError):
        shutil.copystat(path, draft)
    new = draft.stat()
    return new.st_uid == old.st_uid and new.st_gid == old.st_gid


def _open_stream(path: Path) -> int | None:
    """The descriptor of this process that `path` names, or that is redirected to it."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", path.as_posix()):
        return int(match[1])
    for descriptor in (1, 2):
        with suppress(OSError):
            stream = os.fstat(descriptor)
            if stream.st_ino and os.path.samestat(path.stat(), stream):  # Windows may give no inode
                return descriptor
    return None


def keep_old(path: Path) -> Path | None:
    """Copy a file that is about to be rewritten to a new name beside it, and return that name."""
    if not path.is_file() or _open_stream(path) is not None or not path.stat().st_size:
        return None
    for number in count(1):
        mark = ".old" if number == 1 else f".old{number}"
        kept = path.with_name(path.stem + mark + path.suffix)
        if not os.path.lexists(kept):
            break
    kept.touch(0o600, exist_ok=False)
    shutil.copy2(path, kept)
    return kept


def same_file(one: str | Path, other: str | Path) -> bool:
    """Whether two names lead to one file, through any link. It need not exist yet."""
    try:
        return Path(one).samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_writable(path: str | Path, *suffixes: str) -> None:
    """Refuse an output file before the work that would fill it, not after.

    Args:
        path: The output's name. Neither the file nor its folder need exist yet.
        *suffixes: The endings of the formats that it can be written in: see `check_suffix`.
    """
    path = Path(path)
    check_suffix(path, *suffixes)
    if (descriptor := _open_stream(path)) is not None:
        try:
            os.write(descriptor, b"")
        except OSError as error:
            raise _unwritable(path, error.strerror) from None
    elif (folder := _nearest_existing(path)) is not None:
        _try_folder(folder, path)
    elif path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    elif not os.access(path, os.W_OK):
        raise _unwritable(path, "it is read-only")


def check_writable_folder(path: Path) -> None:
    """Refuse a folder in which no file can be made. It need not exist yet."""
    _try_folder(_nearest_existing(path) or path, path)


def _nearest_existing(path: Path) -> Path | None:
    """The folder in which `path` would begin to be made. None if it exists."""
    real = Path(os.path.realpath(path))
    for place in (path, *real.parents):
        try:
            place.stat()
        except FileNotFoundError:
            if len(os.fsencode(place.name)) > LONGEST_NAME:
                raise _unwritable(path, "its name is too long") from None
        except OSError as error:
            raise _unwritable(path, error.strerror) from None
        else:
            return None if place is path else place
    raise _unwritable(path, "its drive does not exist")


def _try_folder(folder: Path, output: Path) -> None:
    """Make a file in it, as permissions do not tell of a full quota or a folder of the system's."""
    trial = _draft_path(folder)
    try:
        trial.touch(exist_ok=False)
        trial.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(output, error.strerror) from None


def _unwritable(path: Path, cause: str | None) -> InputError:
    return InputError(f"{path} cannot be written ({cause}). Choose another place.")


def write_table(path: str | Path, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    """Write a workbook if the name ends in .xlsx, and else CSV. Text stays text in both."""
    check_suffix(path, ".csv", WORKBOOK)
    suffix = Path(path).suffix.lower()
    if suffix == WORKBOOK:
        from boarding_env.files.workbooks import new_workbook, packed  # openpyxl loads slowly

        write_atomically(path, packed(new_workbook(rows)))
    else:
        write_atomically(path, _csv_text(rows, "\t" if suffix == TABS else delimiter))


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """`write_table`, with the header given apart from the rows."""
    write_table(path, [header, *rows])


def _csv_text(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    for row in rows:
        writer.writerow([_as_text(cell) for cell in row])
    text = stream.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel reads UTF-8 only when it is marked


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula. A dash or -2.5 is none."""
    if not isinstance(cell, str) or re.fullmatch(r"-+|-[\d.,]+", cell):
        return cell
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _draft_path(folder: Path) -> Path:
    """A name for a draft that no other has."""
    return folder / f".{uuid.uuid4().hex}.part"


@contextmanager
def _new_draft(folder: Path, mode: int) -> Iterator[Path]:
    """An empty draft with these permissions. It is removed after the block, unless renamed."""
    while True:
        draft = _draft_path(folder)
        try:
            draft.touch(mode, exist_ok=False)
            with _locking(draft) as locked:
                # Between its making and its locking, another process may take it for abandoned.
                if locked is not False and draft.exists():
                    yield draft
                    return
        finally:
            with suppress(OSError):
                draft.unlink()


def _remove_abandoned_drafts(folder: Path) -> None:
    """Delete the drafts that killed processes left in a folder. Those being written stay."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if DRAFT_NAME.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                _remove_if_abandoned(Path(entry))


def _remove_if_abandoned(draft: Path) -> None:
    with suppress(OSError), _locking(draft) as locked:
        age = time.time() - draft.stat().st_mtime
        if locked or (locked is None and age > LONGEST_WRITE):
            draft.unlink()


@contextmanager
def _locking(draft: Path) -> Iterator[bool | None]:
    """Hold a draft's lock. Gives False if another holds it, and None if it cannot be locked."""
    if sys.platform == "win32":  # where a file that is held open could not be renamed
        yield None
        return
    import fcntl

    descriptor = None
    locked: bool | None = True
    try:
        descriptor = os.open(draft, os.O_WRONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        locked = False
    except OSError:
        locked = None
    try:
        yield locked
    finally:
        if descriptor is not None:
            os.close(descriptor)


def check_suffix(path: str | Path, *suffixes: str) -> None:
    """Refuse a name that ends as another format's than those that can be written.

    Args:
        path: The output's name.
        *suffixes: The endings of the formats that the writer has, such as ".html". A writer of
            ".csv" also has ".tsv" and ".xlsx". Without any, every name will do.
    """
    suffix = Path(path).suffix.lower()
    allowed = set(suffixes).union(*(ALSO.get(each, ()) for each in suffixes))
    misleads = suffix in KNOWN or (suffix == ".txt" and allowed <= NOT_TEXT)
    if suffixes and misleads and suffix not in allowed:
        is_spreadsheet = suffix.startswith((".xls", ".ods"))
        promised = "workbook" if is_spreadsheet else f"{suffix[1:].upper()} file"
        raise InputError(
            f"{path} would not be the {promised} that its name promises. "
            f"End the name in {' or '.join(suffixes)}."
        )
