"""The corners of cells that are given one by one, in degrees."""

from __future__ import annotations

import numpy as np

from gridrf.errors import GridrfError


def unit_vectors(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The points on a sphere of radius 1, as x, y and z along the first axis, from degrees."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def corners_from_centres(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Corners (rows, columns, 4) halfway between the centres of a curvilinear grid."""
    if min(lon.shape) < 2:
        raise GridrfError("it has a single row or column and no bounds, so its cells have no known size. Add bounds.")
    padded = np.pad(unit_vectors(lon, lat), ((0, 0), (1, 1), (1, 1)), "reflect", reflect_type="odd")
    x, y, z = padded[:, :-1, :-1] + padded[:, :-1, 1:] + padded[:, 1:, 1:] + padded[:, 1:, :-1]
    # Averaging along chords would pull corners towards the pole, so only longitude comes from the vectors.
    tall = np.pad(lat, 1, "reflect", reflect_type="odd")
    mean_lat = (tall[:-1, :-1] + tall[:-1, 1:] + tall[1:, 1:] + tall[1:, :-1]) / 4
    along_parallels = np.ptp(lat, axis=0).max() < 1e-4 or np.ptp(lat, axis=1).max() < 1e-4
    node_lat = mean_lat.clip(-90, 90) if along_parallels else np.degrees(np.arctan2(z, np.hypot(x, y)))
    return _around(np.degrees(np.arctan2(y, x))), _around(node_lat)


def nodes_around_cell(parts: int) -> list[tuple[int, int]]:
    """The rows and columns of the nodes around a cell that has ``parts`` intervals to a side."""
    rising, falling = range(parts), range(parts, 0, -1)
    south, east = [(0, k) for k in rising], [(k, parts) for k in rising]
    return south + east + [(parts, k) for k in falling] + [(k, 0) for k in falling]


def _around(nodes: np.ndarray) -> np.ndarray:
    """The four nodes around each cell."""
    rows, columns = (size - 1 for size in nodes.shape)
    return np.stack([nodes[i : i + rows, j : j + columns] for i, j in nodes_around_cell(1)], axis=-1)


def are_boxes(lon: np.ndarray, lat: np.ndarray) -> bool:
    """Whether the cells with these corners all lie between two meridians and two parallels."""
    if lon.shape[-1] != 4:
        return False

    def is_level(angles: np.ndarray, side: int) -> np.ndarray:
        return np.abs((angles[..., side] - angles[..., (side + 1) % 4] + 180) % 360 - 180) < 1e-6

    begins_along = [
        is_level(lat, k) & is_level(lon, k + 1) & is_level(lat, k + 2) & is_level(lon, k - 1) for k in (0, 1)
    ]
    return bool((begins_along[0] | begins_along[1]).all())


def same_corners(ours: tuple[np.ndarray, np.ndarray], theirs: tuple[np.ndarray, np.ndarray]) -> bool:
    """Whether two sets of longitudes and latitudes are equal but for float32 noise."""
    if ours[0].shape != theirs[0].shape:
        return False
    if all(map(np.array_equal, ours, theirs)):
        return True
    return bool(np.allclose(unit_vectors(*ours), unit_vectors(*theirs), rtol=0, atol=2e-6, equal_nan=True))
