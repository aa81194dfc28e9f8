# How northern mires came to cool: warming by CH4 first, then cooling as the carbon builds up.
title: Northern mires through the Holocene
description: >-
  400 Pg C, built at a constant rate since each cell's basal age, with 31 Tg CH4 a year once all cells
  have begun.
caveat: The totals are published values; the ages and the shape of the history are assumed.
method: impulse

inputs:
  stock: {illustrative: peat_carbon, scale_to: 400 Pg C}
  age: {illustrative: basal_age}
  ch4: {illustrative: methane, scale_to: 31 Tg CH4 yr-1}

years: [-10049, 1950]                   # calendar years: the 12,000 up to 1950
history: {shape: constant, step: 10}    # or linear, or beta
map_years: [-6000, 1950]
year_step: 50                           # the years that totals.csv keeps
switchover: true
acme_error: true

domain: {lat: [45, 90]}
regions:
  boxes:
    North America: {lat: [45, 90], lon: [-170, -30]}
    Europe: {lat: [45, 90], lon: [-30, 60]}
    Asia: {lat: [45, 90], lon: [60, -170]}
