# The soil of drained peatland forest, by the simplified form of Finland's inventory method.
# For your own land, replace each illustrative map with {path: ...}.
title: Drained peatland forest soil
description: The forcing from a century of the soil's CO2 balance, without residues, trees, CH4 or N2O.
caveat: The stands and their area are made up.
method: impulse

inputs:
  co2:
    drained_forest:
      site_type: {illustrative: site_type}        # 1 Rhtkg, 2 Mtkg, 4 Ptkg, 6 Vatkg, 7 Jatkg
      region: {illustrative: inventory_region}    # 1 south, 2 north
      basal_area: {illustrative: basal_area}
      temperature: {illustrative: summer_temperature}    # the 30-year mean of May to October
    fraction: {illustrative: forest_fraction}

years: [2025, 2125]
scenarios:
  emission halved: {from: 2040, ramp: 20, inputs: {co2: {scale: 0.5}}}

domain: {lat: [59, 69], lon: [18, 34]}
regions:
  boxes:
    south: {lat: [59, 64]}
    north: {lat: [64, 69]}
