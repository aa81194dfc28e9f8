format_version: 1
title: A stored run, from made-up maps
method: acme
inputs:
  stock:
    members:
      low: {scale_to: 1 Pg C, illustrative: peat_carbon}
      high: {scale_to: 2 Pg C, illustrative: peat_carbon}
  ch4:
    value: 9 g CH4 m-2 yr-1
    fraction: {value: 0.2}
    partial_years: refuse
    sign: emission
domain:
  lat: [60, 62]
  lon: [70, 73]
regions:
  boxes:
    west:
      lon: [70, 71]
earth: sphere
maps: true
format: netcdf
parameters: rinne2025
