"""The ending of an output's name, which must not promise another format than the file holds."""

from pathlib import Path

from boarding_env.errors import InputError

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
