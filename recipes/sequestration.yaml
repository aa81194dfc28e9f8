# What one year's carbon uptake does for the climate, set against an emission.
title: The climate benefit of one year's uptake
description: The TECO forest model of Sierra et al. (2021), with rates that slow towards the pole.
caveat: The uptake, the rates and the emission are made up.
method: sequestration

inputs:
  carbon_input: {illustrative: carbon_input}
  rate_modifier: {illustrative: rate_modifier}
  emission: {illustrative: carbon_input, units: g C m-2, scale_to: 3 Pg C}

model: teco    # or hawaii, sweden, or {rates: [...], transfers: [[from, to, share], ...]}
horizons: [1, 5, 10, 20, 35, 50, 75, 100, 150, 200, 300, 400, 500]

domain: {lat: [45, 90]}
regions: countries
