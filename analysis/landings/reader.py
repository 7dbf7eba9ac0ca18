"""Landings files, long or with years as columns, summed by taxon and year."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...files.errors import listing, unknown
from ...files.tables import Table, read_table
from .areas import count_once, within

YEAR = ("year", "period", "time period", "yr", "année", "año", "jahr", "jaar", "år")
CATCH = (
    "catch",
    "landings",
    "tonnes",
    "tons",
    "value",
    "obs value",
    "quantity",
    "weight",
    "live weight",
    "catch sum",
    "catches",
    "landed",
    "yield",
    "metric tons",
    "tlw",
)
# A file may name its taxa in several of these ways at once. The first that is filled in is the label.
TAXON = (
    ("common name", "english name", "name en", "asfis species (name)"),
    ("species", "stock", "asfis species", "espèce", "especie", "art", "soort"),
    ("species name", "name"),
    ("scientific name", "scientific", "latin name", "taxon", "taxon name"),
    ("species code", "fao code", "3a code", "alpha 3 code", "species alpha 3 code", "code"),
)
AREA = ("area", "division", "subarea", "ices area", "fao area", "fishing area", "fao major fishing area")
GROUP = ("group", "guild", "isscaap", "functional group")
UNIT = ("unit", "units", "measure")
LENGTH = ("mean length",)
HEADINGS = [*YEAR, *CATCH, *(name for names in TAXON for name in names), *AREA, "country"]
YEAR_HEADING = re.compile(r"[\[XYy_ ]*((?:1[5-9]|2\d)\d\d)(?:\.0)?\]?\s*(?:\(.*\)|\*)?")


@dataclass
class Landings:
    source: str
    catch: pd.DataFrame  # a row for each year and a column for each taxon, numbered from 0
    names: list[tuple[str, ...]]  # each taxon's names, its label first
    groups: list[str] | None  # each taxon's broader group
    lengths: pd.DataFrame | None  # as `catch`: mean length in cm
    notes: list[str]


def read_landings(
    path: Path,
    columns: Mapping[str, str | None],
    area: Sequence[str] = (),
    where: Mapping[str, str] | None = None,
    **options: str | None,
) -> Landings:
    """`columns` names the year, species, catch or group column, where the usual names do not find it."""
    table = read_table(path, [*HEADINGS, *filter(None, columns.values())], **options)
    area_column = table.need(*AREA) if area else table.find(*AREA)
    _keep_wanted(table, area_column, area, where or {})

    def column(role: str, usual: Sequence[str]) -> str | None:
        return table.need(stated) if (stated := columns.get(role)) else table.find(*usual)

    found = [column("species", ())] if columns.get("species") else [table.find(*names) for names in TAXON]
    naming = list(dict.fromkeys(name for name in found if name))
    if not naming:
        raise _missing(table, "species")
    taxon = table.cells.groupby(naming, observed=True, sort=False).ngroup().to_numpy()
    firsts = table.cells.iloc[np.unique(taxon, return_index=True)[1]]
    names = [tuple(filter(None, row)) or ("(no name)",) for row in firsts[naming].itertuples(index=False)]
    group, length = column("group", GROUP), table.find(*LENGTH)

    rows = pd.DataFrame({"taxon": taxon, "area": table.cells[area_column].array if area_column else ""})
    rows["length"] = table.numbers(length, blank=True) if length else np.nan
    rows = _with_catches(table, rows, column("year", YEAR), column("catch", CATCH))
    rows, notes = count_once(rows)
    notes += [f"{table.total_rows} total rows are left out."] * bool(table.total_rows)
    catch = _by_year(rows, rows["catch"], len(names))
    if not catch.to_numpy().any():
        raise table.error("every catch is zero or empty. Check the catch column and any filter.")
    measured = rows["catch"].where(rows["length"] > 0, 0)
    lengths = (
        _by_year(rows, measured * rows["length"], len(names)) / _by_year(rows, measured, len(names)) if length else None
    )
    return Landings(table.source, catch, names, firsts[group].tolist() if group else None, lengths, notes)


def _missing(table: Table, role: str) -> Exception:
    problem = f"no column looks like the {role}. The header has: {listing(table.columns)}."
    return table.error(f"{problem} Name it with --{role}-column.")


def _keep_wanted(table: Table, area_column: str | None, areas: Sequence[str], where: Mapping[str, str]) -> None:
    keep = np.ones(len(table.cells), bool)
    if area_column and areas:
        present = list(table.cells[area_column].unique())
        for wanted in areas:
            if not any(within(area, wanted) for area in present):
                raise table.error(unknown("area", wanted, present), column=area_column)
        keep &= table.cells[area_column].isin([a for a in present if any(within(a, w) for w in areas)]).to_numpy()
    for name, wanted in where.items():
        cells = table.cells[table.need(name)]
        same = [value for value in cells.unique() if value.casefold() == str(wanted).casefold()]
        if not same:
            raise table.error(unknown("value", wanted, cells.unique()), column=name)
        keep &= cells.isin(same).to_numpy()
    if not keep.any():
        raise table.error("no row meets all the filters. Loosen one.")
    table.cells = table.cells[keep]
    if (unit := table.find(*UNIT)) and len(
        units := {value.casefold() for value in table.cells[unit].unique()} - {""}
    ) > 1:
        raise table.error(
            f'it mixes units: {listing(sorted(units))}. Choose one, with --where "{unit}=…".', column=unit
        )


def _with_catches(table: Table, rows: pd.DataFrame, year: str | None, catch: str | None) -> pd.DataFrame:
    """A row for each cell that holds a catch."""
    wide = {name: int(match[1]) for name in table.columns if (match := YEAR_HEADING.fullmatch(name))}
    if wide and not year:
        parts = [rows.assign(year=number, catch=_catches(table, name)) for name, number in wide.items()]
        return pd.concat([part.dropna(subset="catch") for part in parts], ignore_index=True)
    if not (year and catch):
        raise _missing(table, "catch" if year else "year")
    years = table.numbers(year)
    if (odd := (years != np.round(years)) | (abs(years) > 1e6)).any():
        raise table.error("a year must be a whole number.", table.first_row(odd), year)
    return rows.assign(year=years.astype(int), catch=_catches(table, catch)).dropna(subset="catch")


def _catches(table: Table, column: str) -> np.ndarray:
    values = table.numbers(column, blank=True, flags=True)
    if (values < 0).any():
        raise table.error(
            "a catch cannot be negative. Leave the cell empty if it is unknown.", table.first_row(values < 0), column
        )
    return values


def _by_year(rows: pd.DataFrame, values: pd.Series, taxa: int) -> pd.DataFrame:
    sums = values.groupby([rows["year"], rows["taxon"]]).sum()
    return sums.unstack(fill_value=0.0).reindex(columns=range(taxa), fill_value=0.0)
