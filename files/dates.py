"""Dates as people write them in a table's column."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from .errors import warn
from .tables import Table

YEAR_FIRST = re.compile(r"(\d{4})([-/. ]?)(\d\d|(?<!\d)\d(?!\d))\2(\d\d?)(?!\d)")
YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?|[A-Za-z]{3,}\.?)[-/., ]+(\d{4}|\d\d)(?!\d)")
MONTH_FIRST = re.compile(r"([A-Za-z]{3,})\.? (\d\d?),? (\d{4})")
SERIAL = re.compile(r"(\d{5})([.,]\d+)?")  # a spreadsheet's count of days
CLOCK = re.compile(r"[ T](\d\d?):(\d\d)(?::[\d.]+)? ?([AP]M)?", re.I)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
EPOCH, SERIAL_EPOCH = date(1970, 1, 1), date(1899, 12, 30)
CENTURY_TURN = 70  # a year of two figures from here on is in the 1900s


def read_dates(table: Table, column: str) -> np.ndarray:
    """Days since 1970, with the time of day where it is given."""
    codes, cells = pd.factorize(np.array(table.text(column), object))
    day_first, days = _day_first(table, column, list(cells)), np.empty(len(cells))
    for i, cell in enumerate(cells):
        try:
            days[i] = (_date(cell, day_first) - EPOCH).days + _time_of_day(cell)
        except ValueError:
            problem = f"'{cell}' is not a date. Write year-month-day, as in 2019-04-30."
            raise table.error(problem, table.first_row(codes == i), column) from None
    return days[codes]


def years_and_months(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    years, months = np.divmod(np.floor(days).astype("datetime64[D]").astype("datetime64[M]").astype(int), 12)
    return years + 1970, months + 1


def month_number(name: str) -> int:
    """From a number or an English name. Raises ValueError for anything else."""
    return int(name) if name.isdecimal() else MONTHS.index(name[:3].lower()) + 1


def _day_first(table: Table, column: str, cells: list[str]) -> bool:
    """Which way round 01/02/2019 is, from the cells that can be read only one way."""
    found = [match for cell in cells if (match := YEAR_LAST.match(cell)) and not YEAR_FIRST.match(cell)]
    if short := [match[0] for match in found if len(match[3]) == 2]:
        warn(f"{table.source}: in dates such as {short[0]}, the last figures are read as a year from 1970 to 2069.")
    numeric = [match for match in found if match[2].isdecimal()]
    day_first, month_first = ([match[0] for match in numeric if int(match[part]) > 12] for part in (1, 2))
    fix = "Write year-month-day, as in 2019-04-30."
    if day_first and month_first:
        raise table.error(f"{day_first[0]} has the day first, but {month_first[0]} the month. {fix}", column=column)
    if not (day_first or month_first) and (open_ := [m[0] for m in numeric if int(m[1]) != int(m[2])]):
        raise table.error(f"{open_[0]} could have the day or the month first. {fix}", column=column)
    return not month_first


def _date(cell: str, day_first: bool) -> date:
    if match := SERIAL.fullmatch(cell):
        return SERIAL_EPOCH + timedelta(int(match[1]))
    if match := YEAR_FIRST.match(cell):
        return date(int(match[1]), int(match[3]), int(match[4]))
    if match := MONTH_FIRST.match(cell):
        return date(int(match[3]), month_number(match[1]), int(match[2]))
    if not (match := YEAR_LAST.match(cell)):
        raise ValueError(cell)
    day, month = (match[1], match[2]) if day_first or not match[2].isdecimal() else (match[2], match[1])
    year = int(match[3])
    century = 0 if len(match[3]) == 4 else 1900 if year >= CENTURY_TURN else 2000
    return date(century + year, month_number(month), int(day))


def _time_of_day(cell: str) -> float:
    if serial := SERIAL.fullmatch(cell):
        return float((serial[2] or "0").replace(",", "."))
    if not (match := CLOCK.search(cell)):
        return 0.0
    hour = int(match[1]) % 12 + 12 * (match[3].upper() == "PM") if match[3] else int(match[1])
    return (hour + int(match[2]) / 60) / 24
