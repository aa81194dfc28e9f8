"""CS and CBS of one site whose model is nonlinear or depends on time."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gridrf.errors import GridrfError
from gridrf.methods.inputs import as_horizons
from gridrf.methods.sequestration.method import Sequestration
from gridrf.methods.sequestration.options import SequestrationOptions
from gridrf.physics.parameters import ParameterSpec, resolve
from gridrf.physics.sequestration import nonlinear


def nonlinear_sequestration(
    inputs: Callable[[np.ndarray, float], ArrayLike],
    matrix: Callable[[np.ndarray, float], ArrayLike],
    initial: ArrayLike,
    *,
    horizons: Sequence[float] | float,
    start: float = 0.0,
    continuous: bool = False,
    parameters: ParameterSpec = "sierra2021",
) -> xr.Dataset:
    """CS and CBS for ``dx/dt = inputs(x, t) + matrix(x, t) @ x`` (Sierra et al. 2021, appendix B).

    Parameters
    ----------
    inputs : callable
        Each pool's input, kg C m-2 yr-1, from the stocks (kg C m-2) and the time (yr).
    matrix : callable
        The compartmental matrix, yr-1, from the same.
    initial : array_like
        The stocks at ``start``, kg C m-2.
    horizons : sequence of float
        Years after ``start``.
    start : float
        The time at which the stocks are ``initial``.
    continuous : bool
        Follow all carbon, the initial stocks included. By default the input at ``start`` is followed as a pulse.
    parameters : str or dict
        As in `sequestration`.

    Returns
    -------
    xarray.Dataset
        `cs` (kg C m-2 yr) and `cbs` (W m-4 yr) by `horizon`.
    """
    constants, years, stocks = (
        resolve(parameters, "sierra2021"),
        as_horizons(horizons),
        np.asarray(initial, dtype=float),
    )
    if stocks.ndim != 1 or not (stocks >= 0).all():
        raise GridrfError("`initial` must be a list of stocks in kg C m-2, one for each pool, none negative.")
    values = nonlinear(inputs, matrix, stocks, constants.response("co2"), years.astype(float), start, continuous)
    results = {name: xr.DataArray(values[:, k], coords={"horizon": years}) for k, name in enumerate(("cs", "cbs"))}
    return Sequestration().result(results, [], SequestrationOptions.model_construct(model=None, parameters=constants))
