"""Tables saved as users save them, and what the reader says of them."""

import csv
import io
import logging
import warnings
import zipfile
from pathlib import Path

import openpyxl


def save(text, suffix=".csv"):
    """Lines of CSV, or the workbook that they become with numbers as numbers."""
    if suffix == ".xlsx":
        rows = csv.reader(io.StringIO(text))
        return book(Sheet=[[int(c) if c.isdigit() else c or None for c in row] for row in rows])
    Path("t.csv").write_text(text, encoding="utf-8")
    return "t.csv"


def book(edit=lambda book: None, **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(made)
    made.save("t.xlsx")
    return "t.xlsx"


def rewrite(path, part, change):
    """For what openpyxl does not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts.get(part, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def heard(read, *arguments, **options):
    """The result, the remarks and the warnings."""
    logger = logging.getLogger("boarding_env")
    remarks = io.StringIO()
    handler = logging.StreamHandler(remarks)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = read(*arguments, **options)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    return result, remarks.getvalue(), "\n".join(str(each.message) for each in caught)
