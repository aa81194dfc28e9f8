"""Molar masses, in g mol-1, and the mass ratios that follow from them."""

MOLAR_MASS = {"C": 12.011, "CO2": 44.009, "CH4": 16.043, "N2O": 44.013, "N": 14.007}

GASES = ("co2", "ch4", "n2o")
FLUXES = (*GASES, "co2eq")  # the last is already weighted by an emission metric

CO2_PER_C = MOLAR_MASS["CO2"] / MOLAR_MASS["C"]
CH4_PER_C = MOLAR_MASS["CH4"] / MOLAR_MASS["C"]
CO2_PER_CH4 = MOLAR_MASS["CO2"] / MOLAR_MASS["CH4"]
N2O_PER_N = MOLAR_MASS["N2O"] / (2 * MOLAR_MASS["N"])
