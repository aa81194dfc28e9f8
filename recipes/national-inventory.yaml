# A country's drained and rewetted peat soils, with the 95% range that an inventory reports. For your own, change `areas`.
title: A national inventory of peat soils
caveat: The country, its areas and their error are made up.
method: equivalents
table: ar5

inputs:
  co2: &land
    areas: made-up-areas.csv
    units: ha
    between_years: linear
    factors:
      cropland: drained_temperate_cropland
      grassland: drained_temperate_grassland
      rewetted: rewetted_temperate_rich
  ch4: *land
  n2o: *land

uncertainty:
  level: 0.95
  errors: {area: 0.1, co2: spread, ch4: spread, n2o: spread}
