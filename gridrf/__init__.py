"""Maps and regional totals of radiative forcing from peat carbon and greenhouse gas fluxes.

The names below are the public interface. They are imported when first used, so that the command line
starts at once. For the same reason the accessor `.gridrf` is registered once xarray is imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridrf.errors import GridrfError, GridrfWarning
from gridrf.import_hook import import_after
from gridrf.version import __version__

if TYPE_CHECKING:
    from gridrf import plot
    from gridrf.methods.acme import acme
    from gridrf.methods.carbon_balance import carbon_balance
    from gridrf.methods.equivalents.factors import emission_metric
    from gridrf.methods.equivalents.function import equivalents
    from gridrf.methods.impulse.history import flux_history
    from gridrf.methods.impulse.response import impulse_response
    from gridrf.methods.impulse.switchover import switchover
    from gridrf.methods.sequestration.site_model import nonlinear_sequestration
    from gridrf.methods.sites import sites
    from gridrf.output.write import write
    from gridrf.physics.compartments import CompartmentModel
    from gridrf.physics.efficiency import radiative_efficiencies
    from gridrf.regions.totals import totals
    from gridrf.runner import Result, run
    from gridrf.sampling.uncertainty import uncertainty
    from gridrf.sources.models.forest import drained_forest
    from gridrf.sources.models.inventory import forest_inventory
    from gridrf.sources.models.mire import mire_fluxes
    from gridrf.sources.models.residues import yasso07
    from gridrf.sources.open_field import open_field

_HOMES = {
    "CompartmentModel": "physics.compartments",
    "Result": "runner",
    "acme": "methods.acme",
    "carbon_balance": "methods.carbon_balance",
    "drained_forest": "sources.models.forest",
    "emission_metric": "methods.equivalents.factors",
    "equivalents": "methods.equivalents.function",
    "flux_history": "methods.impulse.history",
    "forest_inventory": "sources.models.inventory",
    "impulse_response": "methods.impulse.response",
    "mire_fluxes": "sources.models.mire",
    "nonlinear_sequestration": "methods.sequestration.site_model",
    "open_field": "sources.open_field",
    "radiative_efficiencies": "physics.efficiency",
    "run": "runner",
    "sequestration": "methods.sequestration.function",
    "sites": "methods.sites",
    "switchover": "methods.impulse.switchover",
    "totals": "regions.totals",
    "uncertainty": "sampling.uncertainty",
    "write": "output.write",
    "yasso07": "sources.models.residues",
}

__all__ = [
    "CompartmentModel",
    "GridrfError",
    "GridrfWarning",
    "Result",
    "__version__",
    "acme",
    "carbon_balance",
    "drained_forest",
    "emission_metric",
    "equivalents",
    "flux_history",
    "forest_inventory",
    "impulse_response",
    "mire_fluxes",
    "nonlinear_sequestration",
    "open_field",
    "plot",
    "radiative_efficiencies",
    "run",
    "sequestration",
    "sites",
    "switchover",
    "totals",
    "uncertainty",
    "write",
    "yasso07",
]


import_after("xarray", "gridrf.accessor")


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("gridrf.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrf' has no attribute '{name}'")
    return getattr(import_module(f"gridrf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
