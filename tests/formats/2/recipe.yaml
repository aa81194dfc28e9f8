format_version: 2
title: A stored run, from made-up maps
caveat: All values are made up.
method: impulse
inputs:
  co2:
    value: 1 kg CO2 m-2 yr-1
    fraction:
      members:
        low: {value: 0.1}
        high: {value: 0.2}
    partial_years: refuse
    basis: balance
  ch4:
    value: 9 g CH4 m-2 yr-1
    fraction: {value: 0.2}
    partial_years: refuse
domain:
  lat: [60.3, 62]
  lon: [70, 72.6]
regions:
  boxes:
    west:
      lon: [70, 71]
earth: sphere
maps: true
format: netcdf
parameters: rinne2025
years: [2020, 2030]
spinup: none
history: constant
year_step: 5
cumulative: false
temperature: false
switchover: false
acme_error: false
scenarios:
  wet:
    from: 2025
    ramp: 0
    inputs:
      co2: {scale: 0}
map_years: [2030]
