"""From a file's bytes to text or TOML. Every reader starts here."""

import codecs
import re
import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from boarding_env._runtime.limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES
from boarding_env.errors import InputError, unknown

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ZIP = b"PK\x03\x04"  # how a workbook begins
CHUNK_BYTES = 2**14


def read_bytes(path: str | Path, workbook: bool = False) -> bytes:
    """A file's content, within the limit. With `workbook`, a file that is one may be larger."""
    data = bytearray()
    try:
        with Path(path).open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):  # a pipe or a device may never end
                data += chunk
                may_be_large = workbook and data.startswith(ZIP)
                check_size(len(data), limit=MAX_WORKBOOK_BYTES if may_be_large else MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    return bytes(data)


def is_workbook(path: str | Path) -> bool:
    """Whether a file's content is a workbook's. A pipe is not looked into: that would use it up."""
    with suppress(OSError):
        return Path(path).is_file() and zipfile.is_zipfile(path)
    return False


def check_size(size: int, when: str = "", limit: int = MAX_FILE_BYTES) -> None:
    """Refuse more bytes than the limit. `when` says in which state the file is that large."""
    if size > limit:
        raise InputError(
            f"is over the limit of {limit // 10**6} MB{when}. Remove what is not needed."
        )


def decode(data: bytes, guess: bool = False) -> str:
    """Text with plain line ends, from Unicode in any encoding or, with `guess`, a code page."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not guess or encoding != "utf-8" or _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not {encoding}. Save the file as UTF-8.") from None
        text = _decode_code_page(data)
    text = text.replace("\ufeff", "")  # files that were joined have a mark each
    text = text.rstrip("\x1a\0")  # old systems end or pad a file with these
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.count(0) <= len(data) / 4:
        return "utf-8"
    # UTF-16 without its mark: every other byte of Latin text is zero.
    return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"


def _mostly_utf8(data: bytes) -> bool:
    """Then it mixes encodings, and any guess would spell one name in two ways."""
    beyond_ascii = [each for each in data.decode(errors="replace") if not each.isascii()]
    return beyond_ascii.count("\ufffd") <= len(beyond_ascii) / 2


def _decode_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes  # slow to load, and rarely needed

    # Detection is weak on the few accents of a mostly ASCII table, so the usual page wins ties.
    matches = from_bytes(data, cp_isolation=["cp1252"]) or from_bytes(data)
    best = matches.best()
    return str(best) if best else data.decode("latin-1")


def read_toml(path: str | Path) -> dict[str, Any]:
    """A TOML file's keys and values."""
    text = decode(read_bytes(path))
    # Text copied from a page has no-break spaces, which TOML takes only in strings and comments.
    text = re.sub(r"(?m)^[^\"'\n]+", lambda start: start[0].replace("\xa0", " "), text)
    try:
        document = tomllib.loads(text)
        repr(document)  # messages quote values, and Python prints no number of thousands of digits
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}. Correct that line.") from None
    except ValueError:
        raise InputError("has a number that is far too long. Correct it.") from None
    return document


def preset_names(folder: Path) -> list[str]:
    """The names of the TOML files that are shipped in a folder."""
    return sorted(path.stem for path in folder.glob("*.toml"))


def locate(kind: str, source: str | Path, presets: Path) -> Path:
    """The file behind a preset's name, or the user's own file."""
    name = str(source).strip().lower()
    if name in preset_names(presets):
        return presets / f"{name}.toml"
    path = Path(source)
    if path.suffix.lower() == ".toml" or path.exists():
        return path
    raise InputError(f"{unknown(kind, str(source), preset_names(presets))} Or give a .toml file.")
