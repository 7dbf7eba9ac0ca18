"""Positions as regulations and charts write them: 54°30.5'N, 001 12 30 E, N54 30, or decimal degrees."""

import re

from .errors import InputError

AXES = {"lat": ("NS", 90), "lon": ("EW", 360)}
NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+−])?\s*(?P<degrees>{NUMBER})"
    rf"(?:(?:\s*[°º˚:]\s*|\s+)(?P<minutes>{NUMBER})(?:(?:\s*['′’´:]\s*|\s+)(?P<seconds>{NUMBER}))?)?"
    r"""\s*[°º˚'′’´"″”]*\s*(?P<after>[NSEW])?"""
)


def parse_degrees(text: str, axis: str) -> float:
    """`axis` is "lat" or "lon". South and west are negative."""
    (letters, most), example = AXES[axis], "54°30.5'N" if axis == "lat" else "1°12'W"
    if re.fullmatch(r"[-+]?\d[.,]?\d*[eE][-+]\d+", text.strip()):  # as a spreadsheet may write a plain number
        text = f"{float(text.replace(',', '.')):.12f}"
    match = ANGLE.fullmatch(text.strip().upper())
    if not match or sum(bool(match[mark]) for mark in ("before", "sign", "after")) > 1:
        raise InputError(f"'{text}' is not a position. Write decimal degrees, or one such as {example}.")
    letter = match["before"] or match["after"] or letters[0]
    if letter not in letters:
        raise InputError(f"'{text}' is given as `{axis}`, which is {' or '.join(letters)}. Swap `lat` and `lon`.")
    parts = [float(match[name].replace(",", ".")) for name in ("degrees", "minutes", "seconds") if match[name]]
    value = sum(part / 60**i for i, part in enumerate(parts))
    if value > most or any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise InputError(f"'{text}' is out of range. Degrees go up to {most}, and minutes and seconds to below 60.")
    return -value if letter == letters[1] or match["sign"] in ("-", "−") else value


def parse_position(text: str) -> dict[str, float]:
    """A latitude and a longitude in one text, in either order, each with its letter."""
    upper = text.strip().upper()
    halves = re.findall(r"[NSEW][^NSEW]+" if upper[:1] in tuple("NSEW") else r"[^NSEW]+[NSEW]", upper)
    axes = ["lat" if re.search("[NS]", half) else "lon" for half in halves]
    if sorted(axes) != ["lat", "lon"] or "".join(halves) != upper:
        raise InputError(f"'{text}' is not a position. Write one such as 54°30'N 1°12'W, or give `lat` and `lon`.")
    return {axis: parse_degrees(half.strip(" ,;/"), axis) for axis, half in zip(axes, halves, strict=True)}
