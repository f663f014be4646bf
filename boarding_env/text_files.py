"""From a file's bytes to text or TOML. Every reader starts here."""

import codecs
import re
import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from boarding_env.errors import InputError, unknown
from boarding_env.limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ZIP = b"PK\x03\x04"


def read_bytes(path: str | Path, workbook: bool = False) -> bytes:
    """With `workbook`, a file that is one may be larger: most of it need not be read."""
    data = bytearray()
    try:
        with Path(path).open("rb") as file:
            while chunk := file.read(2**14):
                data += chunk
                large = workbook and data.startswith(ZIP)
                check_size(len(data), limit=MAX_WORKBOOK_BYTES if large else MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    return bytes(data)


def is_workbook(path: str | Path) -> bool:
    """By its content. A pipe is not looked into, as that would use it up."""
    with suppress(OSError):
        return Path(path).is_file() and zipfile.is_zipfile(path)
    return False


def check_size(size: int, when: str = "", limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"is over the limit of {limit // 10**6} MB{when}. Remove what is not needed."
        )


def decode(data: bytes, guess: bool = False) -> str:
    """Unicode in any encoding. With `guess`, a legacy code page too."""
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not guess or encoding != "utf-8" or _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not {encoding}. Save the file as UTF-8.") from None
        text = _decode_legacy(data)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _mostly_utf8(data: bytes) -> bool:
    """Then it mixes encodings, and any guess would spell one name in two ways."""
    beyond_ascii = [c for c in data.decode(errors="replace") if not c.isascii()]
    return beyond_ascii.count("\ufffd") <= len(beyond_ascii) / 2


def _decode_legacy(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Detection is weak on the few accents of a mostly ASCII table, so the usual page wins ties.
    matches = from_bytes(data, cp_isolation=["cp1252"]) or from_bytes(data)
    best = matches.best()
    return str(best) if best else data.decode("latin-1")


def read_toml(path: str | Path) -> dict[str, Any]:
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
    return sorted(path.stem for path in folder.glob("*.toml"))


def locate(kind: str, source: str | Path, presets: Path) -> Path:
    """The file behind a preset's name, or the user's own file."""
    name, path = str(source).strip().lower(), Path(source)
    if name in preset_names(presets):
        return presets / f"{name}.toml"
    if path.suffix.lower() == ".toml" or path.exists():
        return path
    raise InputError(f"{unknown(kind, str(source), preset_names(presets))} Or give a .toml file.")
