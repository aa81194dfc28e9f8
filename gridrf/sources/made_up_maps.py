"""Made-up maps for the shipped recipes. They place things roughly where they are, and are not data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import xarray as xr

from gridrf.errors import lookup
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.polygons import countries
from gridrf.grid.shares import weights
from gridrf.read.raw_variable import RawVariable

_GRID = LatLonGrid(np.arange(45, 90.1, 0.5), np.arange(-180, 180.1, 0.5))
_LAT, _LON = np.meshgrid(_GRID.lat[:-1] + 0.25, _GRID.lon[:-1] + 0.25, indexing="ij")

# Latitude, longitude, their widths in degrees, and the cover at the centre
_MIRES = {
    "West Siberian Lowland": (61.5, 74, 4.5, 9, 0.7),
    "Hudson Bay Lowlands": (53.5, -86, 2.5, 6, 0.8),
    "Fennoscandia": (65, 25, 3, 7, 0.35),
    "Mackenzie basin": (61, -119, 4, 6, 0.4),
    "Boreal plains": (55, -103, 2.2, 9, 0.3),
    "Alaska": (64, -155, 3, 7, 0.2),
    "Northwest Russia": (63, 48, 3.5, 10, 0.25),
    "Baltic and Polesia": (55.5, 28, 3, 6, 0.15),
    "Labrador": (52.5, -66, 2.5, 7, 0.2),
    "Ireland and Scotland": (55.5, -6, 2.2, 3, 0.25),
    "East Siberia": (66, 140, 4.5, 20, 0.12),
    "Kamchatka": (55, 157, 3, 2.5, 0.2),
}
_DRAINED = {
    "Northwest Germany and the Netherlands": (53, 7.5, 0.8, 2.2, 0.16),
    "Pomerania": (53.6, 14, 0.8, 2.5, 0.09),
    "Polesia": (52.5, 27, 1.1, 3.5, 0.1),
    "Baltic": (56.5, 24.5, 1.4, 2, 0.05),
    "Fens and Irish midlands": (53, -4, 0.8, 3.5, 0.05),
}
_FORESTED = {"Finland": (63.5, 26, 1.9, 2.6, 0.24)}


@cache
def _land() -> np.ndarray:
    """Each cell's share of land that is free of an ice sheet; NaN where there is none."""
    regions, share = countries(), np.zeros(_GRID.shape)
    found, skipped = weights(_GRID, regions), (0, len(regions.labels) - 1, regions.labels.index("Greenland"))
    for (row, start, stop, region), part in zip(found.spans.tolist(), found.shares.tolist(), strict=True):
        if region not in skipped:
            share[row, start:stop] += part
    return np.where(share > 1e-3, share.clip(0, 1), np.nan)


def _patchiness(seed: int) -> np.ndarray:
    """Between 0 and 1, and smooth over a few cells."""
    waves = np.random.default_rng(seed).uniform(size=(24, 3))
    ripple = sum(np.sin(np.round(a * 70) * np.radians(_LON) + (b - 0.5) * 5 * _LAT + 7 * c) for a, b, c in waves)
    return 1 / (1 + np.exp(-ripple / 2.5))


def _cover(patches: Mapping[str, tuple[float, ...]], background: np.ndarray | float = 0.0) -> np.ndarray:
    bumps = (
        peak * np.exp(-0.5 * (((_LAT - y) / dy) ** 2 + ((_LON - x) / dx) ** 2))
        for y, x, dy, dx, peak in patches.values()
    )
    cover = ((sum(bumps) + background) * (0.45 + 0.9 * _patchiness(1))).clip(0, 0.95)
    return np.where(cover > 1e-3, cover, 0) * _land()


def _peat() -> np.ndarray:
    return _cover(_MIRES, 0.03 * np.exp(-0.5 * ((_LAT - 60) / 6) ** 2))


def _methane() -> np.ndarray:
    season = 0.05 + np.exp(-0.5 * ((np.arange(12) - 6.2) / 1.5) ** 2)
    return 75 * season[:, None, None] * _peat() * np.exp((58 - _LAT) / 16) * (0.35 + 1.3 * _patchiness(2))


def _where_forested(values: np.ndarray) -> np.ndarray:
    return np.where((_cover(_FORESTED) > 0) & (abs(_LAT - 64) < 4.5), values, np.nan)


_PATTERNS: dict[str, tuple[str, Callable[[], np.ndarray]]] = {
    "peat_fraction": ("1", _peat),
    "peat_carbon": ("kg C m-2", lambda: _peat() * (70 + 70 * _patchiness(3))),
    "methane": ("mg CH4 m-2 d-1", _methane),
    "basal_age": (
        "yr",
        lambda: (
            10_500 - 7000 * np.exp(-0.5 * (((_LAT - 56) / 7) ** 2 + ((_LON + 82) / 14) ** 2)) - 2000 * _patchiness(4)
        ),
    ),
    "drained_fraction": ("1", lambda: _cover(_DRAINED)),
    "forest_fraction": ("1", lambda: _where_forested(_cover(_FORESTED))),
    "site_type": ("1", lambda: _where_forested(np.array([1, 2, 4, 6, 7])[(5 * _patchiness(5)).astype(int)])),
    "inventory_region": ("1", lambda: _where_forested(1.0 + (_LAT > 64))),
    "basal_area": ("m2 ha-1", lambda: _where_forested(21 - 0.6 * (_LAT - 60) - 9 * _patchiness(5))),
    "summer_temperature": ("degC", lambda: _where_forested(12 - 0.33 * (_LAT - 60))),
    "carbon_input": ("g C m-2 yr-1", lambda: _land() * 1100 * np.exp((45 - _LAT) / 16) * (0.7 + 0.6 * _patchiness(6))),
    "rate_modifier": ("1", lambda: np.exp((45 - _LAT) / 22) * (0.6 + 0.5 * _patchiness(7))),
}


def illustrative_raw(name: str) -> RawVariable:
    """A pattern north of 45N at 0.5 degrees, laid out as a file would be."""
    units, build = lookup(_PATTERNS, name, "`illustrative` pattern")
    values = build()
    coords = {
        "lat": ("lat", _LAT[:, 0], {"units": "degrees_north"}),
        "lon": ("lon", _LON[0], {"units": "degrees_east"}),
    }
    if values.ndim == 3:
        coords["month"] = ("month", np.arange(1, 13), {})
    dataset = xr.Dataset(
        {name: (("month", "lat", "lon")[-values.ndim :], values, {"units": units})}, coords, {"illustrative": "yes"}
    )
    return RawVariable(dataset[name], dataset, label=f"illustrative {name}")
