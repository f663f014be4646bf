"""From a file's bytes to text or TOML. Every reader starts here."""

import codecs
import os
import re
import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from boarding_env._runtime.limits import MAX_FILE_BYTES, MAX_TOML_BYTES, MAX_WORKBOOK_BYTES
from boarding_env.errors import InputError, shortened, unknown

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ZIP = b"PK\x03\x04"  # how a workbook begins
CHUNK_BYTES = 2**14
MAX_TOML_DEPTH = 20

# How files begin that are given in the place of others, by what to call them.
OTHER_FORMATS = {
    "JSON": r'\s*+(\{|\[\s*+[\[{]\s*+["{]|\[\s*+"[^"\n]*+"\s*+,)',
    "XML or a web page": r"\s*+<[?!a-zA-Z]",
    "a PDF": "%PDF",
    "an IATA passenger name list": r"([^\n]*+\n){0,6}?\W*(PNL|ADL|PRL)\s++\w{3,8}/\d\d[A-Z]{3}",
    "an EDIFACT message": r"\s*+UN[AB][:+]",
}
TWO_LINES_OF_A_TABLE = re.compile(r"\s*+(?:[^\n=#\[,;\t]*+[,;\t][^\n=]*+(?:\n++|\Z)){2}")
TOML_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.?|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.?)*+"?'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.S,
)
# The work that tomllib spends on a key such as a.b.c grows with the square of its parts.
DEEP_KEY = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){8}")
CONTROL_CODES = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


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


def check_count(count: int, limit: int, things: str) -> None:
    """Refuse a file that has more of some things than the limit."""
    if count > limit:
        raise InputError(f"is over the limit of {limit:,} {things}. Remove what is not needed.")


def other_format(text: str) -> str | None:
    """What to call a file that begins so, if it is of a well-known format that is not read."""
    start = text[:2000]
    return next((name for name, sign in OTHER_FORMATS.items() if re.match(sign, start)), None)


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


def read_toml(path: str | Path, instead: str = "Give a .toml file.") -> dict[str, Any]:
    """A TOML file's keys and values. `instead` is the advice for a file of another format."""
    data = read_bytes(path)
    if data.startswith((ZIP, b"%PDF")):
        kind = "a workbook" if data.startswith(ZIP) else "a PDF"
        raise InputError(f"looks like {kind}, and not like TOML. {instead}")
    text = decode(data)
    try:
        check_size(len(text), limit=MAX_TOML_BYTES)
        return _without_control_codes(_parse_toml(text))
    except InputError:
        is_table = TWO_LINES_OF_A_TABLE.match(text[:2000])
        if looks_like := other_format(text) or (is_table and "a table"):
            raise InputError(f"looks like {looks_like}, and not like TOML. {instead}") from None
        raise


def _parse_toml(text: str) -> dict[str, Any]:
    # Text copied from a page has no-break spaces, which TOML takes only in strings and comments.
    text = re.sub(r"(?m)^[^\"'\n]+", lambda start: start[0].replace("\xa0", " "), text)
    if DEEP_KEY.search(TOML_STRING_OR_COMMENT.sub("_", text)):
        raise InputError("has a key with too many dots in it. Correct it.")
    try:
        document = tomllib.loads(text)
        repr(document)  # messages quote values, and Python prints no number of thousands of digits
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause = shortened(error, 200)
        raise InputError(f"is not valid TOML: {cause}. Correct that line.") from None
    except ValueError:
        raise InputError("has a number that is far too long. Correct it.") from None
    return document


def _without_control_codes(value: Any, depth: int = 0) -> Any:
    """Names and descriptions are printed, and a terminal would obey such codes in them."""
    check_count(depth, MAX_TOML_DEPTH, "brackets within brackets")
    if isinstance(value, dict):
        return {key: _without_control_codes(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_control_codes(item, depth + 1) for item in value]
    return CONTROL_CODES.sub(" ", value) if isinstance(value, str) else value


def preset_names(folder: Path) -> list[str]:
    """The names of the TOML files that are shipped in a folder."""
    return sorted(path.stem for path in folder.glob("*.toml"))


def locate(kind: str, source: str | Path, presets: Path) -> Path:
    """The file behind a preset's name, or the user's own file."""
    name = str(source).strip().lower()
    if name in preset_names(presets):
        return presets / f"{name}.toml"
    path = Path(source)
    # Unlike `Path.exists`, this says no to a name that is too long.
    if path.suffix.lower() == ".toml" or os.path.exists(path):  # noqa: PTH110
        return path
    raise InputError(f"{unknown(kind, str(source), preset_names(presets))} Or give a .toml file.")
