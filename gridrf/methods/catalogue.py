"""The list of methods."""

from __future__ import annotations

import xarray as xr

from gridrf.methods.acme import Acme
from gridrf.methods.equivalents.method import Equivalents
from gridrf.methods.impulse.method import Impulse
from gridrf.methods.method import Method
from gridrf.methods.sequestration.method import Sequestration

METHODS: dict[str, Method] = {method.name: method for method in (Acme(), Impulse(), Equivalents(), Sequestration())}


def method_of(results: xr.Dataset) -> Method | None:
    """The method that some results came from, as far as their attributes or names still tell."""
    fitting = {name: method for name, method in METHODS.items() if method.presentation.headline in results}
    return fitting.get(str(results.attrs.get("method")), next(iter(fitting.values()), None))
