"""What a table may come in besides plain text: archives, workbooks, Parquet and ICES's XML."""

import gzip
import io
import posixpath
import re
import zipfile
import zlib
from xml.etree import ElementTree

import pandas as pd

from . import limits
from .errors import InputError, unknown
from .numerals import is_ambiguous

ZIP, OLD_EXCEL, GZIP, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1"
WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".xml")
MOST_BYTES = limits.FILE_MEGABYTES * 10**6
TOO_LARGE = f"unpacked, it is over the limit of {limits.FILE_MEGABYTES} MB. Make it smaller."
DAMAGED = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)

Grid = list[list[str]]


def unpack(data: bytes, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> dict[str, bytes]:
    """The files of these kinds in a zip, by name. Anything else is one file, named ""."""
    try:
        if data.startswith(GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
            if len(data) > MOST_BYTES:
                raise InputError(TOO_LARGE)
        if not data.startswith(ZIP):
            return {"": data}
        archive = zipfile.ZipFile(io.BytesIO(data))
        if WORKBOOK_PARTS & set(archive.namelist()):
            return {"": data}
        members = [m for m in archive.infolist() if m.filename.lower().endswith(suffixes)]
        members = [m for m in members if not m.filename.startswith("__MACOSX")]
        if sum(member.file_size for member in members) > MOST_BYTES:
            raise InputError(TOO_LARGE)
        if not members:
            raise InputError(f"the archive holds no file that ends in {', '.join(suffixes)}. Zip the file itself.")
        return {member.filename: archive.read(member) for member in members}
    except DAMAGED as error:
        raise InputError(f"the archive cannot be read ({error}). Download or save it again.") from None


def workbook(data: bytes, sheet: str | None) -> dict[str, Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet and sheet not in book.sheet_names:
            raise InputError(unknown("sheet", sheet, book.sheet_names))
        names = [sheet] if sheet else book.sheet_names
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error}). Save it as .xlsx.") from None
    sheets = {name: [[as_text(cell) for cell in row] for row in grid] for name, grid in grids.items()}
    if data.startswith(ZIP):
        _restore_errors(zipfile.ZipFile(io.BytesIO(data)), sheets)
    return sheets


def _restore_errors(book: zipfile.ZipFile, sheets: dict[str, Grid]) -> None:
    """Calamine gives a cell such as #DIV/0! as an empty one, which would count as no value."""
    if "xl/workbook.xml" not in book.namelist():
        return
    files = {link.get("Id"): link.get("Target", "") for link in parse_xml(book.read("xl/_rels/workbook.xml.rels"))}
    for entry in parse_xml(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        grid = sheets.get(entry.get("name", ""))
        content = book.read(posixpath.join("/xl", files[link]).lstrip("/")) if grid else b""
        if grid and re.search(rb"""\bt=["']e["']""", content):
            for cell in parse_xml(content).iterfind(".//{*}c[@t='e']"):
                if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "")):
                    column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(place[1][::-1])) - 1
                    grid[int(place[2]) - 1][column] = cell.findtext("{*}v") or "#VALUE!"


def parquet(data: bytes) -> pd.DataFrame:
    """With the headings as its first row."""
    import pyarrow.parquet

    try:
        table = pyarrow.parquet.read_table(io.BytesIO(data))
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file cannot be read ({error}). Save it again.") from None
    names = [name for name in table.column_names if not name.startswith("__index_level")]
    return pd.DataFrame(
        {i: [name, *map(as_text, table[name].to_pylist())] for i, name in enumerate(names)}, dtype=object
    )


def assessment_xml(data: bytes) -> Grid:
    """An ICES stock assessment summary: a row for each year, with the stock's own fields beside it."""
    root = parse_xml(data)
    fixed = {field.tag: field.text or "" for field in root if not len(field)}
    rows = [fixed | {field.tag: field.text or "" for field in year} for year in root if len(year)]
    if "FishStock" not in fixed or not rows:
        raise InputError("this XML is not an ICES stock assessment summary. Save the table as CSV.")
    headings = list(dict.fromkeys(name for row in rows for name in row))
    return [headings, *([row.get(name, "") for name in headings] for row in rows)]


def parse_xml(data: bytes) -> ElementTree.Element:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError("XML that defines entities is not read. Export it again.")
    try:
        return ElementTree.fromstring(data.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML ({error}). Export it again.") from None


def as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    text = str(int(cell)) if cell.is_integer() else repr(cell)
    return text + "0" if is_ambiguous(text) else text  # a numeric cell's 1.234 is no thousand
