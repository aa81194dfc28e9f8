# Peat extent from Peat-ML, and CH4 from WetCHARTs 1.3. Mend the paths, then confirm each file with
# `gridrf inspect FILE`.
title: Peat-ML and WetCHARTs
method: acme

inputs:
  # Peat-ML gives percent of the cell and no carbon. The density below is an example: set your own.
  stock:
    value: 100 kg C m-2
    fraction: {path: Peat-ML_global_peatland_extent.nc, variable: PEATLAND_P, units: "%"}

  # One file a year, with 18 models that are members and must not be summed. 2022 ends in August,
  # so that year is dropped.
  # It covers all wetlands, not only peat. Confirm that the mass is of CH4: the units name no species.
  ch4:
    path: WetCHARTs_v1_3_3_*.nc
    variable: wetland_CH4_emissions
    member_dim: model
    partial_years: drop

domain: {lat: [45, 90]}
regions: countries
