"""The CO2 balance of harvest residues and dead trees, by Yasso07."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import prod

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, check_keys
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning
from gridrf.field.steps import STEP_COORDS, as_years, edges_of, on_steps, with_final_steps, with_steps
from gridrf.lazy.blocks import aligned_data, apply, as_dask, joint_layout, like_input, ordered, sum_known
from gridrf.lazy.chunks import block_cells
from gridrf.lazy.scan import Segment, scan, segments
from gridrf.lazy.tasks import tokenize
from gridrf.physics.land import yasso
from gridrf.physics.land.forest import CO2_PER_CARBON
from gridrf.read.arguments import FieldLike, as_field
from gridrf.sources.models.drivers import as_flux, flag_gaps, together

WEATHER = ("temperature", "amplitude", "precipitation")
_MEANING = Meaning(
    source="Yasso07",
    basis="balance",
    references=("tuomi2009",),
    caveats=("The parameters of Yasso07 are second-hand, from the code of Finland's inventory.",),
)


def _block(
    litter: np.ndarray, modifier: np.ndarray, pools: np.ndarray | None, *, rows: tuple, residue: str, spinup: float
) -> tuple:
    diameter, shares = yasso.RESIDUES[residue]
    litter, modifier = np.broadcast_arrays(litter[rows[0]], modifier[rows[1]])
    inputs, rates = (np.nan_to_num(a.reshape(len(a), -1).astype(np.float64)) for a in (litter, modifier))
    model, fresh = yasso.system(diameter), inputs[..., None] * np.divide(shares, sum(shares))
    if pools is None:
        pools = yasso.advance(model, np.zeros((inputs.shape[1], 5)), fresh[0], rates[0], spinup)
    respired, pools = yasso.decompose(model, pools, fresh, rates)
    net = CO2_PER_CARBON * (respired - inputs).reshape(litter.shape) + 0 * (litter + modifier)
    return flag_gaps(net, litter, "Yasso07"), pools


def _balance(
    litter: xr.DataArray, modifier: xr.DataArray, residue: str, edges: np.ndarray, spinup: float
) -> xr.DataArray:
    pair = [on_steps(field, edges).drop_vars(STEP_COORDS, errors="ignore") for field in (litter, modifier)]
    dims, coords = joint_layout(pair)
    dims = ["year", *(dim for dim in dims if dim != "year")]
    data = [as_dask(item) for item in aligned_data(pair, dims)]
    count = edges.size - 1
    rows = [np.arange(count) if "year" in field.dims else np.zeros(count, int) for field in pair]

    def kernel(part: Segment) -> Callable:
        return partial(_block, rows=part.rows, residue=residue, spinup=spinup)

    most = max(block_cells() // (4 * max(prod(item.chunksize[1:]) for item in data)), 1)
    name = f"yasso-{tokenize(residue, edges, spinup, most, *data)}"
    values = scan(name, data, segments(data, rows, np.ones(count, bool), most), kernel, np.float64)
    array = xr.DataArray(like_input(values, *pair), dims=dims, coords=coords)
    return with_steps(array, edges).transpose(*ordered(dims))


def yasso07(
    litter: Mapping[str, FieldLike],
    temperature: FieldLike,
    amplitude: FieldLike,
    precipitation: FieldLike,
    *,
    years: Sequence[int] | None = None,
    spinup: float = yasso.SPINUP_YEARS,
) -> xr.DataArray:
    """Decay less input of residues, year by year, by Yasso07 with its Scandinavian parameters.

    Parameters
    ----------
    litter : dict
        The input of ``non_woody``, ``fine_woody`` and ``coarse_woody`` residues, kg C m-2 yr-1.
    temperature, amplitude : DataArray or str
        The annual mean, and half the difference between the warmest and the coldest month, deg C.
    precipitation : DataArray or str
        mm yr-1.
    years : (int, int), optional
        The first and last year, if no input has time steps.
    spinup : float
        Years from empty pools at the first year's litter and weather.

    Returns
    -------
    xarray.DataArray
        A CO2 field, kg CO2 m-2 yr-1, positive where the residue pools shrink.
    """
    if not isinstance(litter, Mapping) or not litter or not isinstance(spinup, int | float) or not spinup >= 0:
        raise GridrfError(
            "Yasso07 needs `litter` such as {coarse_woody: '0.2 t C ha-1 yr-1'}, and a `spinup` of 0 years or more."
        )
    check_keys(litter, yasso.RESIDUES, "`litter`")
    weather = dict(zip(WEATHER, (temperature, amplitude, precipitation), strict=True))
    given = {
        **{key: (value, key) for key, value in weather.items()},
        **{key: (value, "carbon_input") for key, value in litter.items()},
    }
    fields = together(
        {key: with_final_steps(as_field(value, kind), KINDS[kind]) for key, (value, kind) in given.items()}
    )
    own = next((edges for edges in map(edges_of, fields.values()) if edges is not None), None)
    if (own is None) == (years is None):
        raise GridrfError(
            "Yasso07 needs either inputs with yearly steps or `years`, such as [1990, 2020], and not both."
        )
    first, last = as_years(years or ()) if own is None else (own[0], own[-1] - 1)
    modifier = apply(yasso.climate_modifier, *(fields[key] for key in weather), dtype=np.float64)
    parts = [_balance(fields[name], modifier, name, np.arange(first, last + 2.0), float(spinup)) for name in litter]
    return as_flux(sum_known(parts), "co2", _MEANING, fields.values())
