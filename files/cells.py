"""A CSV, TSV or spreadsheet file as a grid of text cells, indexed by row number."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import pandas as pd

from .errors import InputError, unknown
from .numerals import is_ambiguous
from .text import check_file, read_text

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
SAMPLE_LINES = 200


def read_cells(path: Path, sheet: str | None, encoding: str | None) -> tuple[dict[str, pd.DataFrame], str]:
    """The file's sheets (a text file has one, named ""), and its separator ("" for a workbook)."""
    check_file(path)
    with path.open("rb") as file:
        if file.read(4) in WORKBOOK_MARKS:
            if encoding:
                raise InputError("a workbook has no text encoding. Leave it out.", source=str(path))
            return _workbook(path, sheet), ""
    if sheet:
        raise InputError(f"a text file has no sheet '{sheet}'. Leave the sheet out.", source=str(path))
    text = read_text(path, encoding)
    if not text.strip():
        raise InputError("the file is empty. It needs a header row and data.", source=str(path))
    declared = re.match(r'"?sep=(.)"?[ ,;]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator, width = _layout(text, declared[1] if declared else ",;\t|")
    try:
        cells = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        detail = str(error).split("error: ")[-1].strip()
        fix = f"Put double quotes around each cell that contains {separator!r}, and close every quote."
        raise InputError(f"the rows do not line up ({detail}). {fix}", source=str(path)) from None
    return {"": _tidy(cells)}, separator


def _layout(text: str, separators: str) -> tuple[str, int]:
    """The separator that gives most lines the same number of cells, and the width of the widest line."""
    sample = [line[:100_000] for line in text.lstrip("\n").split("\n", SAMPLE_LINES)[:SAMPLE_LINES]]
    scored = []
    for separator in separators:
        widths = [len(next(csv.reader([line], delimiter=separator, skipinitialspace=True))) for line in sample]
        usual, lines = (Counter(width for width in widths if width > 1).most_common(1) or [(0, 0)])[0]
        scored.append(((lines, separator != ",", usual), separator, max(widths)))
    _, separator, width = max(scored, key=lambda entry: entry[0])
    return separator, max(width, 1)


def _workbook(path: Path, sheet: str | None) -> dict[str, pd.DataFrame]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet and sheet not in book.sheet_names:
            raise InputError(unknown("sheet", sheet, book.sheet_names), source=str(path))
        names = [sheet] if sheet else book.sheet_names
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error}). Save it as .xlsx.", source=str(path)) from None
    return {
        name: _tidy(pd.DataFrame([[_as_text(cell) for cell in row] for row in grid], dtype=object))
        for name, grid in grids.items()
    }


def _as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = str(int(cell)) if cell.is_integer() else repr(cell)
    return text + "0" if is_ambiguous(text) else text  # a numeric cell's 1.234 is no thousand


def _tidy(cells: pd.DataFrame) -> pd.DataFrame:
    """Trimmed cells, without empty rows and columns. Categories keep a million repeated names cheap."""
    columns = {}
    for position in cells:
        codes, values = pd.factorize(cells[position].fillna(""))
        merged, trimmed = pd.factorize(pd.Index([_trim(value) for value in values], dtype=object))
        if any(trimmed):
            columns[position] = pd.Categorical.from_codes(merged[codes], trimmed)
    tidy = pd.DataFrame(columns, index=cells.index + 1)
    return tidy[(tidy != "").any(axis=1)]


def _trim(cell: str) -> str:
    cell = " ".join(cell.replace("\ufeff", "").replace("\u200b", "").split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # how exports protect codes
