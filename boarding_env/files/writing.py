"""Writing files whole or not at all, and checking their places before the work."""

import csv
import io
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from boarding_env.errors import InputError

WORKBOOK = ".xlsx"


def write_atomically(path: str | Path, content: str | bytes, *, alone: bool = False) -> None:
    """A crash leaves the old file or the new one, never half of either.

    The file keeps its owner, its mode and its links. Where no new file could, it is filled in
    place. With `alone` it parts from its hard links instead, so that `cp -al` snapshots hold.
    """
    path = Path(path)
    data = content.encode() if isinstance(content, str) else content
    if (descriptor := _descriptor(path)) is not None:  # opened anew, a log would be wiped
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(data)
        return
    if path.exists() and not path.is_file():  # a pipe or device cannot be replaced
        path.write_bytes(data)
        return
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    old = path.stat() if os.path.lexists(path) else None
    if old and not os.access(path.parent, os.W_OK):
        path.write_bytes(data)
        return
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.touch(0o600 if old else 0o666, exist_ok=False)
        with draft.open("wb") as file:
            stands_in = old is None or _inherit(draft, path, old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if old is None or alone or (stands_in and old.st_nlink == 1):
            draft.replace(path)
        else:
            draft.unlink()  # it has shown that there is room
            path.write_bytes(data)
    finally:
        draft.unlink(missing_ok=True)


def _inherit(draft: Path, path: Path, old: os.stat_result) -> bool:
    """Give the draft the old file's owner and permissions. False if the owner cannot be kept."""
    with suppress(OSError):  # some file systems have neither
        if sys.platform != "win32":
            os.chown(draft, old.st_uid, old.st_gid)
    with suppress(OSError):
        shutil.copystat(path, draft)
    new = draft.stat()
    return (new.st_uid, new.st_gid) == (old.st_uid, old.st_gid)


def _descriptor(path: Path) -> int | None:
    """The stream of this process that `path` names, or that is redirected to it."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", path.as_posix()):
        return int(match[1])
    for descriptor in (1, 2):
        with suppress(OSError):
            stream = os.fstat(descriptor)
            if stream.st_ino and os.path.samestat(path.stat(), stream):  # Windows may give no inode
                return descriptor
    return None


def keep_old(path: Path) -> Path | None:
    """Copy a file that is about to be rewritten to a new name beside it, and return that."""
    if not path.is_file() or _descriptor(path) is not None or not path.stat().st_size:
        return None
    names = (path.with_name(f"{path.stem}.old{n if n > 1 else ''}{path.suffix}") for n in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    kept.touch(0o600, exist_ok=False)
    shutil.copy2(path, kept)
    return kept


def same_file(one: str | Path, other: str | Path) -> bool:
    """Whether two names lead to one file, through any link. It need not exist yet."""
    try:
        return Path(one).samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_writable(path: Path) -> None:
    """Refuse an output file before the work that would fill it, not after."""
    if (descriptor := _descriptor(path)) is not None:
        try:
            os.write(descriptor, b"")
        except OSError as error:
            raise _unwritable(path, error.strerror) from None
    elif (existing := _nearest_existing(path)) is not None:
        _check_folder(path, existing)
    elif path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    elif not os.access(path, os.W_OK):
        raise _unwritable(path, "it is read-only")


def check_writable_folder(path: Path) -> None:
    """The same for a folder that is to hold outputs. It need not exist yet."""
    _check_folder(path, _nearest_existing(path) or path)


def _nearest_existing(path: Path) -> Path | None:
    """The folder in which `path` would begin to be made. None if it exists."""
    real = Path(os.path.realpath(path))
    for place in (path, *real.parents):
        try:
            place.stat()
        except FileNotFoundError:
            if len(os.fsencode(place.name)) > 255:
                raise _unwritable(path, "its name is too long") from None
        except OSError as error:
            raise _unwritable(path, error.strerror) from None
        else:
            return None if place is path else place
    raise _unwritable(path, "its drive does not exist")


def _check_folder(path: Path, folder: Path) -> None:
    """By trying, as permissions do not tell of a full quota or a folder of the system's."""
    try:
        (trial := folder / f".{uuid.uuid4().hex}.part").touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def _unwritable(path: Path, cause: str | None) -> InputError:
    return InputError(f"{path} cannot be written ({cause}). Choose another place.")


def write_table(path: str | Path, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    """A workbook if the name ends in .xlsx, and else CSV. Text stays text in both."""
    if Path(path).suffix.lower() == WORKBOOK:
        from boarding_env.files.workbooks import new_workbook, packed

        write_atomically(path, packed(new_workbook(rows)))
    else:
        write_atomically(path, _csv_text(rows, delimiter))


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_table(path, [header, *rows])


def _csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_as_text(cell) for cell in row] for row in rows)
    # Excel reads UTF-8 only when it is marked.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula. A dash or -2.5 is none."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if formula and not re.fullmatch(r"-+|-[\d.,]+", str(cell)) else cell
