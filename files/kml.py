"""Polygons from KML and KMZ, as Google Earth saves them."""

from typing import Any
from xml.etree.ElementTree import Element

import shapely

from .containers import parse_xml, unpack
from .errors import InputError


def placemarks(data: bytes) -> list[tuple[Any, dict[str, str]]]:
    """Each one's polygons, which may be none, and its attributes. Links to other files are not followed."""
    found = []
    for document in unpack(data, (".kml",)).values():
        for mark in parse_xml(document).iterfind(".//{*}Placemark"):
            fields = {"name": mark.findtext("{*}name", "")}
            fields |= {entry.get("name", ""): entry.findtext("{*}value", "") for entry in mark.iterfind(".//{*}Data")}
            fields |= {entry.get("name", ""): entry.text or "" for entry in mark.iterfind(".//{*}SimpleData")}
            found.append((shapely.MultiPolygon([_polygon(part) for part in mark.iterfind(".//{*}Polygon")]), fields))
    return found


def _polygon(element: Element) -> Any:
    def rings(kind: str) -> list[list[list[float]]]:
        texts = (ring.text or "" for ring in element.iterfind(f"{{*}}{kind}//{{*}}coordinates"))
        points = (",".join(part.strip() for part in text.split(",")).split() for text in texts)
        return [[[float(number) for number in point.split(",")[:2]] for point in ring] for ring in points]

    try:
        return shapely.Polygon(rings("outerBoundaryIs")[0], rings("innerBoundaryIs"))
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        raise InputError("a polygon's coordinates cannot be read. Export it again.") from None
