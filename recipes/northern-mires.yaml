# The headline result of Rinne, Tuovinen and Lohila (2025). It needs no download.
# For the same totals on a real map, run peat-ml.
title: Northern mires
description: >-
  The present radiative forcing of natural mires north of 45N, from a stock of 250 to 400 Pg C
  (Turunen et al. 2002) and an emission of 31 to 38 Tg CH4 a year (Peltola et al. 2019).
caveat: The totals for the whole domain are published values.
method: acme

inputs:
  stock:
    illustrative: peat_carbon    # made up; only the totals below are real
    members:
      250 Pg: {scale_to: 250 Pg C}
      400 Pg: {scale_to: 400 Pg C}
  ch4:
    illustrative: methane        # made up, with a seasonal cycle
    members:
      31 Tg: {scale_to: 31 Tg CH4 yr-1}
      38 Tg: {scale_to: 38 Tg CH4 yr-1}

domain: {lat: [45, 90]}
regions: countries
