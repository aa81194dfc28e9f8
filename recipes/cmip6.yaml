# One CMIP6 model. Its values are per m2 of land, so each needs sftlf, the percent of land in a cell.
# Confirm with `gridrf inspect FILE` whether wetlandCH4 counts CH4 or carbon, and set `units` if need be.
# cSoil is all soil carbon and not only peat, so the result is not an estimate for mires.
title: A CMIP6 model's soil carbon and wetland CH4
method: acme

inputs:
  stock:
    path: cSoil_*.nc
    variable: cSoil
    period: &years [2005, 2014]
    fraction: &land {path: sftlf_*.nc, variable: sftlf}
  ch4:
    path: wetlandCH4_*.nc
    variable: wetlandCH4
    period: *years
    fraction: *land

domain: {lat: [45, 90]}
regions: countries
