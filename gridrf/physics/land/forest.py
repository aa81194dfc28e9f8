"""The soil CO2 balance of drained peatland forest, as in Finland's inventory (Alm et al. 2023).

Fluxes are in g CO2 m-2 yr-1, basal areas in m2 ha-1, and temperature is the 30-year mean of May to October
in deg C. ``site`` holds the inventory's site type codes, and ``region`` is 1 for south and 2 for north.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from gridrf.errors import GridrfError, listing

SITE_TYPES = {"Rhtkg": 1, "Mtkg": 2, "Ptkg": 4, "Vatkg": 6, "Jatkg": 7}
REGIONS = {"south": 1, "north": 2}
SPECIES = {"pine": 1, "spruce": 2, "deciduous": 3}
COMPONENTS = {"stemwood": 1, "bark": 2, "branches": 3, "foliage": 4, "dead_branches": 5, "stump": 6, "coarse_roots": 7}

CO2_PER_CARBON = 44 / 12  # as published
CO2_PER_DRY_MASS = 0.5 * CO2_PER_CARBON
PER_BASAL_AREA, PER_DEGREE = 14.74, 242.8

#: The span of the data behind the respiration regression.
DATA_RANGE = {"basal_area": (6.0, 22.0), "temperature": (9.0, 12.0)}

# By site type, in the order of SITE_TYPES
_RESPIRATION_BASE = (-1383, -1440, -1662, -1771, -1814)
_GROUND_LITTER = (227, 227, 256, 298, 187)
_SHRUB_COVER = (7, 15.4515, 32.0105, 45, 40)
_ROOT_TURNOVER = (0.8, 0.5, 0.7, 0.2, 0.2)

#: Litter per basal area, south and north. `notes` is the set behind Figure 4 of Launiainen and Lauren's
#: notes on the method, which rests on a slower root turnover in Rhtkg than the inventory's.
LITTER_RATIOS = {
    "inventory": ((60.59, 51.19, 73.43, 63.83, 72.96), (54.86, 45.72, 65.68, 71.60, 77.03)),
    "notes": ((43.19, 50.67, 72.37, 63.68, 72.59), (44.60, 45.45, 65.08, 71.58, 76.96)),
}

#: Turnover (yr-1) by species and component. Dead branches are left out.
_TREE_TURNOVER = np.array(
    [
        [0.0052, 0.0052, 0.02, 0.33, 0, 0.0029, 0.0184],
        [0.0027, 0, 0.0125, 0.1, 0, 0.0015, 0.0125],
        [0.0029, 0.0029, 0.0135, 0.79, 0, 0.0001, 0.0135],
    ]
)
_NORTHERN_SPRUCE_FOLIAGE = 0.05


def _by_code(codes: np.ndarray, names: Mapping[str, int], values: Sequence[object], what: str) -> np.ndarray:
    codes = np.asarray(codes, dtype=float)
    unknown = ~np.isin(codes, list(names.values())) & ~np.isnan(codes)
    if unknown.any():
        raise GridrfError(
            f"Unknown {what} {listing(f'{code:g}' for code in np.unique(codes[unknown]))}. Choose from: "
            f"{listing(f'{code} ({name})' for name, code in names.items())}; mark other land as missing, "
            "or recode it with `classes`."
        )
    cases = [codes == code for code in names.values()]
    return np.select(cases, [np.asarray(value, dtype=float) for value in values], np.nan)


def _by_site(site: np.ndarray, values: Sequence[float]) -> np.ndarray:
    return _by_code(site, SITE_TYPES, values, "site type")


def _by_region(region: np.ndarray, south: object, north: object) -> np.ndarray:
    return _by_code(region, REGIONS, (south, north), "inventory region")


def respiration(site: np.ndarray, basal_area: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Decomposition of peat and of the litter of living plants."""
    return _by_site(site, _RESPIRATION_BASE) + PER_BASAL_AREA * basal_area + PER_DEGREE * temperature


def ground_litter(site: np.ndarray, basal_area: np.ndarray) -> np.ndarray:
    """Litter of the ground vegetation."""
    return CO2_PER_DRY_MASS * (_by_site(site, _GROUND_LITTER) - 4.52 * basal_area)


def root_litter(
    site: np.ndarray, region: np.ndarray, pine: np.ndarray, spruce: np.ndarray, deciduous: np.ndarray
) -> np.ndarray:
    """Fine root litter of trees and shrubs, from each species' basal area."""
    trees = 8.80 * pine + 6.61 * spruce + 17.3 * deciduous
    roots = _by_region(region, 120, -53.2) + trees + 4.81 * _by_site(site, _SHRUB_COVER)
    return CO2_PER_DRY_MASS * _by_site(site, _ROOT_TURNOVER) * 1.043 * roots


def tree_litter(region: np.ndarray, biomass: np.ndarray, species: str, component: str) -> np.ndarray:
    """Litter from one component of one species' living trees, from its biomass in g dry m-2."""
    south = _TREE_TURNOVER[SPECIES[species] - 1, COMPONENTS[component] - 1]
    north = _NORTHERN_SPRUCE_FOLIAGE if (species, component) == ("spruce", "foliage") else south
    return CO2_PER_DRY_MASS * _by_region(region, south, north) * biomass


def litter_ratio(site: np.ndarray, region: np.ndarray, ratios: str = "inventory") -> np.ndarray:
    """All living litter per unit of basal area, for the simplified form."""
    return _by_region(region, *(_by_site(site, row) for row in LITTER_RATIOS[ratios]))


def q10(decomposition: np.ndarray) -> np.ndarray:
    """The Q10 that the linear temperature term implies, over one degree."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(decomposition > 0, (1 + PER_DEGREE / decomposition) ** 10, np.nan)


def sensitivity(slope: np.ndarray | float, flux: np.ndarray) -> np.ndarray:
    """A slope as percent of the size of the flux."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * slope / np.abs(flux)
