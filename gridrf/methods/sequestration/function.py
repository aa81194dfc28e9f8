"""The public function for sequestration on maps and totals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from gridrf.field.cells import shared_domain
from gridrf.field.ensemble import Ensemble
from gridrf.methods.inputs import GridLike
from gridrf.methods.job import Job
from gridrf.methods.sequestration.method import ModelSpec, Sequestration, pool_name
from gridrf.methods.sequestration.options import DEFAULT_HORIZONS, SequestrationOptions
from gridrf.physics.parameters import ParameterSpec
from gridrf.read.arguments import FieldLike, as_field


def _initial_pools(initial: object) -> list[FieldLike]:
    if isinstance(initial, xr.DataArray) and "pool" in initial.dims:
        return [initial.isel(pool=number, drop=True) for number in range(initial.sizes["pool"])]
    return list(initial) if isinstance(initial, list | tuple) else []


def sequestration(
    carbon_input: FieldLike,
    rate_modifier: FieldLike | None = None,
    *,
    model: ModelSpec,
    horizons: Sequence[float] | float = DEFAULT_HORIZONS,
    continuous: bool = False,
    initial: str | Sequence[FieldLike] | xr.DataArray | None = None,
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
    pools = _initial_pools(initial)
    options = SequestrationOptions.model_construct(
        parameters=parameters, model=model, horizons=horizons, continuous=continuous, initial=initial, start=start
    )
    inputs = {"carbon_input": carbon_input, "rate_modifier": rate_modifier, "emission": emission}
    job = Job.of(Sequestration(), inputs, options)
    stocks = {pool_name(number): Ensemble.of(as_field(pool, "emission")) for number, pool in enumerate(pools)}
    job = replace(job, inputs={**job.inputs, **stocks})
    cells = job.in_cells(shared_domain(job.fields))
    return cells.on(job.map_grid(grid, [*job.fields, *cells.fields])).run()
