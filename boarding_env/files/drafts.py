"""Drafts: the hidden `.part` files that are filled first, and then take an output's name.

A process that is killed cannot remove its draft, so a later write to that folder does. It tells a
dead writer's draft from a live one's by a lock, which the system lifts when the writer ends.
"""

import os
import re
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

DRAFT_NAME = re.compile(r"\.[0-9a-f]{32}\.part")
LONGEST_WRITE = 600  # seconds: where there are no locks, an older draft counts as abandoned


def draft_path(folder: Path) -> Path:
    """A name for a draft that no other has."""
    return folder / f".{uuid.uuid4().hex}.part"


@contextmanager
def new_draft(folder: Path, mode: int) -> Iterator[Path]:
    """An empty draft with these permissions. It is removed after the block, unless renamed."""
    while True:
        draft = draft_path(folder)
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


def remove_abandoned_drafts(folder: Path) -> None:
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
