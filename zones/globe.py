"""Geometry in degrees on a spherical Earth, in km, across the antimeridian too."""

from typing import Any

import numpy as np
import shapely

RADIUS_KM = 6371.0088
KM_PER_DEGREE = np.radians(RADIUS_KM)


def distance_km(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Great-circle distance between (…, lon/lat) points."""
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(a).T, np.radians(b).T
    half = np.sin((lat_b - lat_a) / 2) ** 2 + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    return 2 * RADIUS_KM * np.arcsin(np.sqrt(half))


def area_km2(shapes: np.ndarray) -> np.ndarray:
    def equal_area(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return KM_PER_DEGREE * lon, RADIUS_KM * np.sin(np.radians(lat))

    return shapely.area(shapely.transform(shapely.segmentize(shapes, 0.5), equal_area, interleaved=False))


def length_km(lines: np.ndarray) -> np.ndarray:
    parts, owner = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    joined = part[1:] == part[:-1]
    steps = distance_km(points[:-1][joined], points[1:][joined])
    return np.bincount(owner[part[1:][joined]], steps, len(lines))


def central_longitude(shapes: np.ndarray) -> float:
    """The middle of the narrowest band of longitude that holds every vertex."""
    lon = np.unique(shapely.get_coordinates(shapes)[:, 0] % 360)
    gaps = np.diff(lon, append=lon[0] + 360)
    return float(near(lon[gaps.argmax()] + gaps.max() / 2 + 180, 0))


def near(lon: Any, centre: float) -> Any:
    """The same longitude, written within 180° of `centre`."""
    return lon - 360 * np.round((lon - centre) / 360)


def unwrap(shape: Any, centre: float) -> Any:
    """One valid shape, with each part in one piece and near `centre`. No edge is taken to span over 180°."""

    def ring(line: Any) -> np.ndarray:
        points = shapely.get_coordinates(line)
        jumps = np.diff(points[:, 0], prepend=points[0, 0])
        points[:, 0] -= 360 * np.cumsum(np.where((abs(jumps) > 180) & (abs(jumps) != 360), np.sign(jumps), 0))
        points[:, 0] -= 360 * np.round((points[:, 0].mean() - centre) / 360)
        return points

    parts = polygons_of(shape)
    west, _, east, _ = shape.bounds
    if east - west > 180 or abs((west + east) / 2 - centre) > 180:
        parts = np.array([shapely.Polygon(ring(p.exterior), [ring(r) for r in p.interiors]) for p in parts])
    valid = shapely.make_valid(parts, method="structure", keep_collapsed=False)
    return valid[0] if len(valid) == 1 else shapely.union_all(valid)


def polygons_of(shape: Any) -> np.ndarray:
    """The single polygons in any geometry."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]
