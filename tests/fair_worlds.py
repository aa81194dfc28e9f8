"""Made-up files for FaIR, and a direct run of FaIR to hold gridrf's results against."""

import numpy as np
import pandas as pd
import xarray as xr
from fair import FAIR
from fair.fair import DEFAULT_SPECIES_CONFIG_FILE
from fair.interface import fill, initialise
from fair.io import read_properties

_SPECIES = ["CO2 FFI", "CO2 AFOLU", "CO2", "CH4", "N2O", "Volcanic", "Ozone", "Stratospheric water vapour", "Land use"]
_TODAY = {
    "CO2 FFI": (36, "Gt CO2/yr"),
    "CO2 AFOLU": (3, "Gt CO2/yr"),
    "CH4": (380, "Mt CH4/yr"),
    "N2O": (11, "Mt N2O/yr"),
}
_TRENDS = {"rising": 0.006, "falling": -0.02}  # of all emissions, per year from 2025
_ENSEMBLE = {
    "ocean_heat_capacity[0]": [4, 5, 6],
    "ocean_heat_capacity[1]": [15, 20, 25],
    "ocean_heat_capacity[2]": [80, 100, 120],
    "ocean_heat_transfer[0]": [1.0, 1.3, 1.6],
    "ocean_heat_transfer[1]": [2, 2.5, 3],
    "ocean_heat_transfer[2]": [0.8, 1, 1.2],
    "deep_ocean_efficacy": [1.1, 1.2, 1.3],
    "forcing_scale[CO2]": [0.9, 1.1, 1.0],
    "forcing_scale[CH4]": [1.2, 1.0, 0.8],
    "forcing_scale[Volcanic]": [0.5, 1.0, 2.0],
    "stochastic_run": [True] * 3,
}


def made_up_atmosphere(folder, last=2120):
    """The keys of `atmosphere` for a made-up world from 1750, with 3 members and the scenarios rising and falling."""
    years = np.arange(1750, last + 1)
    emissions, forcing = [], []
    for scenario, trend in _TRENDS.items():
        shape = np.exp(np.where(years < 2025, 1 / 45, trend) * (years - 2025))
        for name, (today, unit) in _TODAY.items():
            emissions.append([scenario, "World", name, unit, *(today * shape)])
        forcing.append([scenario, "World", "Volcanic", "W/m2", *np.interp([*years, last + 1], [1900, 2000], [0, -0.4])])
    labels = ["scenario", "region", "variable", "unit"]
    pd.DataFrame(emissions, columns=[*labels, *(years + 0.5)]).to_csv(folder / "emissions.csv", index=False)
    pd.DataFrame(forcing, columns=[*labels, *years, last + 1]).to_csv(folder / "forcing.csv", index=False)
    pd.DataFrame(_ENSEMBLE, index=[11, 5, 8]).to_csv(folder / "ensemble.csv")
    species = pd.read_csv(DEFAULT_SPECIES_CONFIG_FILE, index_col=0).loc[_SPECIES]
    species.to_csv(folder / "species.csv")
    paths = {key: str(folder / f"{key}.csv") for key in ("emissions", "ensemble", "species", "forcing")}
    return {"model": "fair", "scenario": "rising", **paths}


def run_directly(atmosphere, years, cases):
    """What each case adds to the forcing and the temperature at the end of each year, in one unbroken run of FaIR.

    A case has Tg of each gas in each of ``years``.
    """
    ensemble = pd.read_csv(atmosphere["ensemble"], index_col=0).iloc[: atmosphere.get("members")]

    def allocated(scenarios):
        model = FAIR(ch4_method="thornhill2021")
        model.define_time(1750, years[-1] + 1, 1)
        model.define_scenarios(scenarios)
        model.define_configs(ensemble.index)
        model.define_species(*read_properties(atmosphere["species"]))
        model.allocate()
        return model

    world, model = allocated([atmosphere["scenario"]]), allocated(["without", *cases])
    world.fill_from_csv(emissions_file=atmosphere["emissions"], forcing_file=atmosphere["forcing"])
    fill(model.emissions, world.emissions.values)
    fill(model.forcing, world.forcing.values)
    for name in {"Volcanic", "Solar"} & set(model.species):
        model.forcing.loc[{"specie": name}] *= ensemble[f"forcing_scale[{name}]"].to_numpy()
    for case, fluxes in cases.items():
        for gas, flux in fluxes.items():
            name, factor = ("CO2 FFI", 1e-3) if gas == "co2" else (gas.upper(), 1)
            place = {"specie": name, "scenario": case, "timepoints": years + 0.5}
            model.emissions.loc[place] += factor * np.broadcast_to(flux, years.shape)[:, None]
    model.fill_species_configs(atmosphere["species"])
    model.override_defaults(atmosphere["ensemble"])
    fill(model.climate_configs["stochastic_run"], False)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for variable in (model.forcing, model.temperature, model.cumulative_emissions, model.airborne_emissions):
        initialise(variable, 0)
    model.run(progress=False)
    both = xr.Dataset({"forcing": model.forcing_sum, "temperature": model.temperature.sel(layer=0, drop=True)})
    both = both.sel(timebounds=years + 1).assign_coords(timebounds=years).rename(timebounds="year", config="member")
    return both.sel(scenario=list(cases)) - both.sel(scenario="without", drop=True)
