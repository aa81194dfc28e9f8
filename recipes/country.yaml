# One country's drained peatland, in CO2 equivalents. For your own, change `domain`, and replace the
# illustrative map with {path: drained.tif}: the drained share of each cell.
title: Drained peatland in Germany
caveat: The drained area is made up.
method: equivalents
table: ar5

inputs:
  co2: &drained {factors: drained_temperate_grassland, fraction: {illustrative: drained_fraction}}
  ch4: *drained
  n2o: *drained

domain: Germany
regions: countries
format: geotiff
