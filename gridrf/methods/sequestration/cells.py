"""Carbon sequestration (CS) and its climate benefit (CBS), cell by cell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of
from gridrf.field.meaning import ancestry, is_amount, label_of
from gridrf.field.product import on_finest
from gridrf.field.regrid import onto
from gridrf.field.steps import edges_of, on_steps, span_text
from gridrf.lazy.blocks import apply, ordered, ratio, scaled, stack, sum_known
from gridrf.methods.inputs import (
    Fields,
    GridLike,
    as_fields,
    as_horizons,
    flag_extents,
    is_unplaced,
    map_grid,
    require_one_form,
)
from gridrf.methods.results import assemble, per_unit, result_scale
from gridrf.methods.sequestration.pool_blocks import Setup, integrals
from gridrf.physics.compartments import CompartmentModel, resolve_model
from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.metrics import agwp
from gridrf.physics.parameters import Parameters, ParameterSpec, resolve
from gridrf.read.arguments import FieldLike, as_field

ModelSpec = str | Mapping[str, Any] | CompartmentModel
DEFAULT_HORIZONS = (20, 100, 500)


def _start_year(fields: Fields, start: int | None, longest: float, continuous: bool) -> float:
    spans = {name: edges for name, field in fields.items() if (edges := edges_of(field)) is not None}
    begin = max((edges[0] for edges in spans.values()), default=0.0) if start is None else float(start)
    for name, edges in spans.items():
        if not edges[0] <= begin < edges[-1]:
            raise GridrfError(
                f"{label_of(fields[name])} runs over {span_text(edges)}, so it has no value in {begin:.0f}. "
                "Set `start` to a year that all inputs have."
            )
        if name == "carbon_input" and not continuous:
            warn(
                f"{label_of(fields[name])} changes with time. "
                f"The pulse is its input in {begin:.0f}; choose the year with `start`, or set `continuous`."
            )
        elif edges[-1] < begin + longest:
            warn(
                f"{label_of(fields[name])} ends in {edges[-1] - 1:.0f}, before the last horizon. "
                "Its last step's value is held from then on."
            )
    return begin


def _initial_pools(initial: Any, setup: Setup) -> list[xr.DataArray]:
    if initial is None or setup.steady:
        pools = []
    elif isinstance(initial, xr.DataArray) and "pool" in initial.dims:
        pools = [initial.isel(pool=k, drop=True) for k in range(initial.sizes["pool"])]
    else:
        pools = list(initial) if isinstance(initial, list | tuple) else []
    if initial is not None and not setup.steady and len(pools) != len(setup.model.matrix):
        raise GridrfError(
            f"`initial` must be `steady`, or {len(setup.model.matrix)} stocks, one for each pool, such as '2 kg C m-2'."
        )
    if initial is not None and not setup.continuous:
        raise GridrfError("`initial` pools are followed only with `continuous: true`. A pulse does not depend on them.")
    if setup.steady:
        setup.model.steady_state()
    return [as_field(pool, "emission") for pool in pools]


def in_cells(
    given: Fields,
    model: ModelSpec,
    horizons: Any,
    continuous: bool,
    initial: Any,
    start: int | None,
    constants: Parameters,
) -> Fields:
    """Every result that adds up over an area, on the finest grid of the inputs."""
    if "carbon_input" not in given:
        raise GridrfError("`sequestration` needs the input `carbon_input`.")
    years = as_horizons(horizons)
    setup = Setup(
        resolve_model(model), constants.response("co2"), continuous, isinstance(initial, str) and initial == "steady"
    )
    begin = _start_year(given, start, years[-1], continuous)
    pools, carbon = _initial_pools(initial, setup), given["carbon_input"]
    if not continuous and "year" in carbon.dims:
        carbon = on_steps(carbon, np.array([begin, begin + 1])).isel(year=0, drop=True)
    densities = [carbon, *pools, *([given["emission"]] if "emission" in given else [])]
    require_one_form(densities)
    flag_extents(densities)
    *densities, modifier = on_finest(densities, [given.get("rate_modifier", xr.DataArray(1.0))])
    carbon, pools = densities[0], densities[1 : 1 + len(pools)]
    both = integrals([carbon, modifier, *pools], setup, years, begin)
    cs, cbs = (part.transpose(*ordered(part.dims)) for part in (both.isel(result=0), both.isel(result=1)))
    results = {
        "cs": scaled(cs, per_unit(carbon) / result_scale("cs", is_amount(carbon))),
        "cbs": scaled(cbs, per_unit(carbon)),
    }
    if "emission" in given:
        per_kg = xr.DataArray(agwp(setup.air, years) * CO2_PER_C * per_unit(densities[-1]), coords={"horizon": years})
        emission = (
            apply(_like, densities[-1], cs.isel(horizon=0, drop=True)) if is_unplaced(densities[-1]) else densities[-1]
        )
        results["agwp"] = apply(np.multiply, emission, per_kg)
        results["balance"] = sum_known([results["cbs"], results["agwp"]])
    if "year" in carbon.dims:
        held = np.minimum(begin + years, carbon["year_end"].values[-1])
        means = [on_steps(carbon, np.array([begin, end])).isel(year=0, drop=True) for end in held]
        carbon = stack(means, "horizon", years.tolist()).assign_attrs(carbon.attrs)
    return {**results, "carbon_input": apply(_like, carbon, cs.isel(horizon=0, drop=True)).assign_attrs(carbon.attrs)}


def _like(carbon: np.ndarray, result: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(result), np.nan, carbon)


def finish(results: Fields, given: Fields, model: ModelSpec, continuous: bool, constants: Parameters) -> xr.Dataset:
    """Add the values per unit of carbon to maps or totals, and label them all."""
    carbon = results["carbon_input"]
    per_carbon = {
        "cs_per_carbon": (apply(ratio, results["cs"], carbon), "yr2" if continuous else "yr", "cs"),
        "cbs_per_carbon": (
            scaled(apply(ratio, results["cbs"], carbon), 1 / per_unit(carbon)),
            "W m-2 yr2 kg-1" if continuous else "W m-2 yr kg-1",
            "cbs",
        ),
    }
    each = "kg C a year" if continuous else "kg C"
    ratios = {
        name: array.drop_attrs(deep=False).assign_attrs(
            units=units, long_name=f"{term.upper()} per {each} of input", ratio_of=f"{term} carbon_input"
        )
        for name, (array, units, term) in per_carbon.items()
    }
    options = {
        "model": model if isinstance(model, str) else repr(resolve_model(model)),
        "input": "continuous" if continuous else "pulse",
    }
    result = assemble({**results, **ratios}, [carbon], "sequestration", constants, **options)
    return result.assign_attrs(ancestry([carbon, *given.values()]))


def on_grid(results: Fields, given: Fields, grid: GridLike) -> Fields:
    """Results on the grid of the maps."""
    target = map_grid([*given.values(), results["cs"]], grid, given)
    if target is None:
        return results
    moved = onto([field for field in results.values() if grid_of(field)], target)
    return {**results, **dict(zip([name for name, field in results.items() if grid_of(field)], moved, strict=True))}


def sequestration(
    carbon_input: FieldLike,
    rate_modifier: FieldLike | None = None,
    *,
    model: ModelSpec,
    horizons: Sequence[float] | float = DEFAULT_HORIZONS,
    continuous: bool = False,
    initial: Any = None,
    start: int | None = None,
    emission: FieldLike | None = None,
    parameters: ParameterSpec = "sierra2021",
    grid: GridLike = None,
) -> xr.Dataset:
    """How much carbon an ecosystem holds for how long (CS), and the forcing that this avoids (CBS).

    Parameters
    ----------
    carbon_input : DataArray or str
        Uptake, kg C m-2 yr-1 or a total; constant or with time steps.
    rate_modifier : DataArray or float, optional
        Multiplies every rate of the model; constant or with time steps.
    model : str, dict or CompartmentModel
        ``teco``, ``hawaii``, ``sweden``, ``{"rates": ..., "transfers": ...}`` or ``{"matrix": ...}``.
    horizons : sequence of float
        In years.
    continuous : bool
        Follow a sustained input. By default one year's input is followed as a pulse.
    initial : "steady" or sequence, optional
        With ``continuous``: the carbon in each pool at the start, kg C m-2. By default they are empty.
    start : int, optional
        The calendar year that horizons count from; by default the first that all inputs have.
    emission : DataArray or str, optional
        A one-off CO2 emission at the start, kg C m-2, to set against the benefit.
    parameters : str or dict
        The air's pools and CO2's efficiency; ``sierra2021`` by default.
    grid : float, str or DataArray, optional
        The grid of the maps, as in `acme`.

    Returns
    -------
    xarray.Dataset
        By `horizon`: `cs` (kg C m-2 yr or Pg C yr), `cbs` (W m-4 yr or W m-2 yr; negative for a benefit),
        `cs_per_carbon` and `cbs_per_carbon`; with an emission also its `agwp` and the `balance`.

    Notes
    -----
    ``dx/dt = u + modifier B x``. CS integrates the carbon that remains, and CBS the forcing of uptake
    less release (Sierra et al. 2021).
    """
    constants = resolve(parameters, "sierra2021")
    given = as_fields(carbon_input=carbon_input, rate_modifier=rate_modifier, emission=emission)
    results = in_cells(given, model, horizons, continuous, initial, start, constants)
    return finish(on_grid(results, given, grid), given, model, continuous, constants)
