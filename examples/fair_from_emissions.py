"""Feed a run's emissions.csv to FaIR, for fluxes that are too large for a linear response.

For all others, use `atmosphere` in the recipe (docs/atmosphere.md), which also gives maps, regions and ranges.

    pip install fair
    python examples/fair_from_emissions.py out/emissions.csv

The background here is made up, and FaIR has its uncalibrated defaults. For numbers to publish, put a scenario such as
an SSP in `background`, and a calibrated ensemble in `forcing`.
"""

import sys

import numpy as np
import pandas as pd
from fair import FAIR
from fair.interface import fill, initialise
from fair.io import read_properties

#: FaIR's species for each variable, and the factor to its units: Gt CO2, Mt CH4 and Mt N2O a year.
SPECIES = {"Emissions|CO2": ("CO2 AFOLU", 1e-3), "Emissions|CH4": ("CH4", 1.0), "Emissions|N2O": ("N2O", 1e-3)}
START = 1750


def background(years: np.ndarray) -> dict[str, np.ndarray]:
    """Made-up emissions of the world, which rise until 2025 and then stay."""
    rise = np.exp((np.minimum(years, 2025) - 2025) / 55)
    return {"CO2 FFI": 38 * rise, "CO2 AFOLU": 3 * rise, "CH4": 380 * rise, "N2O": 11 * rise}


def forcing(table: pd.DataFrame) -> pd.DataFrame:
    """The forcing (W m-2) that each scenario adds to the background, at the end of each year."""
    if table.duplicated(["scenario", "variable"]).any():
        raise ValueError("The table has several members. Select the rows of one.")
    columns = [column for column in table.columns if column.isdigit()]
    years, scenarios = np.array(columns, int), list(table["scenario"].unique())

    model = FAIR()
    model.define_time(START, years[-1] + 1, 1)
    model.define_scenarios(["background alone", *scenarios])
    model.define_configs(["default"])
    model.define_species(*read_properties(species=["CO2 FFI", "CO2 AFOLU", "CO2", "CH4", "N2O"]))
    model.allocate()
    model.fill_species_configs()
    fill(model.climate_configs["ocean_heat_capacity"], [5, 20, 100])
    fill(model.climate_configs["ocean_heat_transfer"], [1.2, 2, 1])
    fill(model.climate_configs["deep_ocean_efficacy"], 1.2)

    for species, values in background(model.timepoints).items():
        fill(model.emissions, values[:, None, None], specie=species)
    for _, row in table.iterrows():
        species, factor = SPECIES[row["variable"]]
        place = {"specie": species, "scenario": row["scenario"], "config": "default", "timepoints": years + 0.5}
        model.emissions.loc[place] += factor * row[columns].to_numpy(float)

    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for start_at_zero in (model.forcing, model.temperature, model.cumulative_emissions, model.airborne_emissions):
        initialise(start_at_zero, 0)
    model.run(progress=False)

    total = model.forcing.sum("specie").sel(config="default", timebounds=years + 1).to_pandas().set_axis(years)
    return total[scenarios].sub(total["background alone"], axis=0)


if __name__ == "__main__":
    print("Forcing in W m-2, against a made-up background")
    print(forcing(pd.read_csv(sys.argv[1], dtype={"scenario": str})).iloc[::-25].iloc[::-1])
