"""The soil CO2 balance of drained peatland forest, on grids, tables or single stands."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, check_keys, lookup, warn
from gridrf.field.datasets import gathered
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, provenance
from gridrf.field.steps import with_final_steps
from gridrf.lazy.blocks import apply, scaled
from gridrf.physics.land import forest
from gridrf.read.arguments import FieldLike, as_field
from gridrf.sources.models.drivers import as_flux, flag_gaps, together

MODEL = "the drained forest model"
_MEANING = Meaning(source=MODEL, basis="balance", references=("alm2023",), drained=True)

_FAR = 0.25  # of the data's span, beyond either end

Biomass = Mapping[str, Mapping[str, FieldLike]]  # by species and component
Stand = dict[str | tuple[str, str], xr.DataArray]  # drivers by name, and biomass by species and component


def _yearly(given: FieldLike, kind: str) -> xr.DataArray:
    field = as_field(given, kind)
    if kind == "temperature" and "year" in field.dims and (field["year_start"].values % 1).any():
        raise GridrfError("`temperature` must be the 30-year mean of May to October, not monthly or daily values.")
    return with_final_steps(field, KINDS[kind])


def _coded(given: FieldLike, names: Mapping[str, int], what: str) -> xr.DataArray:
    """A class given by its name, by names in an array, or by its codes."""
    table = {name.lower(): code for name, code in names.items()}

    def code(name: object) -> float:
        return table.get(str(name).lower()) or lookup(names, str(name), what)

    if isinstance(given, xr.DataArray) and given.dtype.kind in "USO":
        given = given.copy(data=np.vectorize(code, otypes=[float])(given.values))
    return as_field(code(given) if isinstance(given, str) else given, "class")


def _respiration(site: np.ndarray, basal_area: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    for name, values in (("basal_area", basal_area), ("temperature", temperature)):
        low, high = forest.DATA_RANGE[name]
        margin = _FAR * (high - low)
        if (((values < low - margin) | (values > high + margin)) & ~np.isnan(site)).any():
            warn(
                f"`{name}` goes far outside {low:g} to {high:g} {KINDS[name].units}, the range that {MODEL} was fitted "
                "to."
            )
    return forest.respiration(site, basal_area, temperature)


def _sum(*parts: np.ndarray) -> np.ndarray:
    return np.sum(np.broadcast_arrays(*parts), axis=0)


def _net(site: np.ndarray, respiration: np.ndarray, litter: np.ndarray, residues: np.ndarray) -> np.ndarray:
    return flag_gaps(respiration - litter + 1e3 * residues, site, MODEL)


def _net_slope(litter: np.ndarray, basal_area: np.ndarray, net: np.ndarray) -> np.ndarray:
    return forest.sensitivity(forest.PER_BASAL_AREA - litter / np.where(basal_area > 0, basal_area, np.nan), net)


def _stand(basal_area: FieldLike | Mapping[str, FieldLike], biomass: Biomass | None) -> Stand:
    if biomass is None and not isinstance(basal_area, Mapping):
        return {"basal_area": _yearly(basal_area, "basal_area")}
    if not isinstance(basal_area, Mapping) or not isinstance(biomass, Mapping):
        raise GridrfError(
            "The full method needs both `basal_area` and `biomass` by species (pine, spruce, deciduous). "
            "For the simplified one, give one `basal_area` and no `biomass`."
        )
    check_keys([*basal_area, *biomass], forest.SPECIES, "`basal_area` or `biomass`")
    fields: Stand = {name: _yearly(basal_area.get(name, 0), "basal_area") for name in forest.SPECIES}
    for species in dict.fromkeys([*basal_area, *biomass]):
        components = biomass.get(species, {})
        check_keys(components, forest.COMPONENTS, f"`biomass.{species}`")
        if lacking := forest.COMPONENTS.keys() - components.keys() - {"dead_branches"}:
            warn(f"`biomass.{species}` has no {', '.join(sorted(lacking))}, whose litter is taken as zero.")
        fields.update({(species, name): _yearly(value, "biomass") for name, value in components.items()})
    return fields


def _living_litter(fields: Stand, basal_area: xr.DataArray) -> dict[str, xr.DataArray]:
    site, region = fields["site"], fields["region"]
    trees = [
        apply(forest.tree_litter, region, field, species=key[0], component=key[1])
        for key, field in fields.items()
        if isinstance(key, tuple)
    ]
    return {
        "ground_litter": apply(forest.ground_litter, site, basal_area),
        "root_litter": apply(forest.root_litter, site, region, *(fields[name] for name in forest.SPECIES)),
        "tree_litter": apply(_sum, *trees or [xr.DataArray(0.0)]),
    }


def drained_forest(
    site_type: FieldLike,
    basal_area: FieldLike | Mapping[str, FieldLike],
    temperature: FieldLike,
    *,
    region: FieldLike,
    biomass: Biomass | None = None,
    residues: FieldLike | None = None,
    ratios: str = "inventory",
) -> xr.Dataset:
    """The soil CO2 balance of drained peatland forest, by Finland's inventory method (Alm et al. 2023).

    Parameters
    ----------
    site_type : DataArray, str or int
        Rhtkg (1), Mtkg (2), Ptkg (4), Vatkg (6) or Jatkg (7).
    basal_area : DataArray, str or dict
        m2 ha-1. One value gives the simplified form, with litter proportional to it. A dict of ``pine``,
        ``spruce`` and ``deciduous``, with ``biomass``, gives the full method.
    temperature : DataArray or str
        The 30-year mean of May to October, deg C.
    region : DataArray, str or int
        ``south`` (1) or ``north`` (2).
    biomass : dict, optional
        By species, then by ``stemwood``, ``bark``, ``branches``, ``foliage``, ``stump`` and ``coarse_roots``: dry
        mass in g m-2 or t ha-1.
    residues : DataArray or str, optional
        Decay less input of residues, as `yasso07` gives it, kg CO2 m-2 yr-1.
    ratios : {"inventory", "notes"}
        Litter per basal area in the simplified form.

    Returns
    -------
    xarray.Dataset
        The field `co2`, with `respiration` and `litter`, in kg CO2 per m2 of forest and year; `q10`; and the
        sensitivities ``respiration_per_*`` and ``co2_per_*`` in percent for each `basal_area` unit and `degree`.
    """
    lookup(forest.LITTER_RATIOS, ratios, "`ratios`")
    given: Stand = {
        "site": _coded(site_type, forest.SITE_TYPES, "site type"),
        "region": _coded(region, forest.REGIONS, "inventory region"),
    }
    given.update({**_stand(basal_area, biomass), "temperature": _yearly(temperature, "temperature")})
    fields = together(given if residues is None else {**given, "residues": _yearly(residues, "co2")})
    site = fields["site"]
    if biomass is None:
        area, kinds = fields["basal_area"], {}
        litter = apply(
            np.multiply, apply(forest.litter_ratio, site, fields["region"], dtype=np.float64, ratios=ratios), area
        )
    else:
        area = apply(_sum, *(fields[name] for name in forest.SPECIES))
        kinds = _living_litter(fields, area)
        litter = apply(_sum, *kinds.values())
    respiration = apply(_respiration, site, area, fields["temperature"], dtype=np.float64)
    net = apply(_net, site, respiration, litter, fields.get("residues", xr.DataArray(0.0)))
    parents = list(fields.values())
    results = {"co2": as_flux(scaled(net, 1e-3), "co2", _MEANING, parents)}
    for name, grams in {"respiration": respiration, "litter": litter, **kinds}.items():
        results[name] = scaled(grams, 1e-3).assign_attrs(
            units=KINDS["co2"].units, long_name=f"{name.replace('_', ' ')}, as CO2"
        )
    results["q10"] = apply(forest.q10, respiration).assign_attrs(
        units="1", long_name="Q10 of respiration over one degree"
    )
    per_area, per_degree = xr.DataArray(forest.PER_BASAL_AREA), xr.DataArray(forest.PER_DEGREE)
    slopes = {
        "respiration_per_basal_area": apply(forest.sensitivity, per_area, respiration),
        "respiration_per_degree": apply(forest.sensitivity, per_degree, respiration),
        "co2_per_basal_area": apply(_net_slope, litter, area, net),
        "co2_per_degree": apply(forest.sensitivity, per_degree, net),
    }
    results.update(
        {name: slope.assign_attrs(units="%", long_name=name.replace("_", " ")) for name, slope in slopes.items()}
    )
    return attach(gathered(results), provenance([results["co2"]]))
