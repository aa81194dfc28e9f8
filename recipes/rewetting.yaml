# Rewet drained peatland now, in 2050, or never (the baseline). For your own land, replace the
# illustrative map with {path: drained.nc}: the drained share of each cell.
title: Rewetting drained peatland
description: Temperate cropland on peat, with IPCC Tier 1 factors before and after rewetting.
caveat: The drained area is made up.
method: impulse

inputs:
  co2: &drained {factors: drained_temperate_cropland, fraction: {illustrative: drained_fraction}}
  ch4: *drained
  n2o: *drained

years: [2025, 2150]
spinup: 50    # it has been drained for this long

scenarios:
  rewet-now:
    from: 2025
    inputs: &rewetted
      co2: &wet {factors: rewetted_temperate_rich, fraction: {illustrative: drained_fraction}}
      ch4: *wet
      n2o: *wet
  rewet-2050: {from: 2050, inputs: *rewetted}

temperature: true
uncertainty:
  samples: 10000
  seed: 1
  errors: {co2: 0.2, ch4: 0.4}    # one standard deviation, as a share; examples, not published values

domain: {lat: [48, 60], lon: [-11, 35]}
regions: countries
