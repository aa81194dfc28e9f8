"""Carbon sequestration (CS) and its climate benefit (CBS), cell by cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.kinds import AMOUNT_SCALE, TOTAL_UNITS
from gridrf.field.meaning import Meaning, attach, derived, is_amount, label_of, meaning_of, merge
from gridrf.field.product import on_finest
from gridrf.field.steps import edges_of, is_timed, on_steps, span_text
from gridrf.lazy.blocks import apply, ordered, scaled, stack
from gridrf.methods.inputs import Fields
from gridrf.methods.results import per_unit
from gridrf.methods.sequestration.pool_blocks import Setup, integrals


def start_year(fields: Sequence[xr.DataArray], start: int | None, longest: float, continuous: bool) -> float:
    """The year that horizons count from."""
    spans = [(field, edges) for field in fields if (edges := edges_of(field)) is not None]
    begin = max((edges[0] for _, edges in spans), default=0.0) if start is None else float(start)
    for field, edges in spans:
        if not edges[0] <= begin < edges[-1]:
            raise GridrfError(
                f"{label_of(field)} runs over {span_text(edges)}, so it has no value in {begin:.0f}. "
                "Set `start` to a year that all inputs have."
            )
        if meaning_of(field).kind == "carbon_input" and not continuous:
            warn(
                f"{label_of(field)} changes with time. "
                f"The pulse is its input in {begin:.0f}; choose the year with `start`, or set `continuous`."
            )
        elif edges[-1] < begin + longest:
            warn(
                f"{label_of(field)} ends in {edges[-1] - 1:.0f}, before the last horizon. "
                "Its last step's value is held from then on."
            )
    return begin


def _values_where_known(values: np.ndarray, result: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(result), np.nan, values)


def where_known(field: xr.DataArray, result: xr.DataArray) -> xr.DataArray:
    """A field in the cells that have a result."""
    return derived(apply(_values_where_known, field, result.isel(horizon=0, drop=True)), field)


def _mean_from(field: xr.DataArray, begin: float, end: float) -> xr.DataArray:
    return on_steps(field, np.array([begin, min(end, field["year_end"].values[-1])])).isel(year=0, drop=True)


def _per_cell_result(values: xr.DataArray, units: str, fields: Sequence[xr.DataArray]) -> xr.DataArray:
    """Values in the unit of mass of the carbon input, which is the first field, as a density or a total."""
    carbon = fields[0]
    units = TOTAL_UNITS[units][0] if is_amount(carbon) else units
    values = scaled(values.transpose(*ordered(values.dims)), per_unit(carbon) / AMOUNT_SCALE.get(units, 1.0))
    own = Meaning(units, source=label_of(carbon), confined=meaning_of(carbon).confined)
    return attach(values, merge(own, *map(meaning_of, fields)))


def in_cells(
    carbon: xr.DataArray,
    modifier: xr.DataArray,
    pools: Sequence[xr.DataArray],
    setup: Setup,
    horizons: np.ndarray,
    begin: float,
) -> Fields:
    """`cs`, `cbs`, and the `carbon_input` that they are for, on the finest grid of the inputs."""
    if is_timed(carbon) and not setup.continuous:
        carbon = _mean_from(carbon, begin, begin + 1)
    fields = on_finest(carbon, modifier, *pools)
    both = integrals(fields, setup, horizons, begin)
    cs = _per_cell_result(both.isel(result=0), "kg C m-2 yr", fields)
    cbs = _per_cell_result(both.isel(result=1), "W m-4 yr", fields)
    carbon = fields[0]
    if is_timed(carbon):
        means = [_mean_from(carbon, begin, begin + horizon) for horizon in horizons]
        carbon = derived(stack(means, "horizon", horizons.tolist()), carbon)
    return {"cs": cs, "cbs": cbs, "carbon_input": where_known(carbon, cs)}
