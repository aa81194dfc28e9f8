# The published totals of northern-mires, spread over a real map of peatland. It needs one open download.
title: Northern mires on the map of Peat-ML
description: >-
  The present radiative forcing of natural mires north of 45N, from a stock of 250 to 400 Pg C
  (Turunen et al. 2002) and an emission of 31 to 38 Tg CH4 a year (Peltola et al. 2019), both spread over the
  peatland extent of Peat-ML (Melton et al. 2022).
caveat: The totals are published values, and every square metre of peatland gets the same share of them.
method: acme

inputs:
  stock:
    value: 100 kg C m-2    # any value serves, since the map is scaled to the totals
    fraction: {product: peat-ml}
    members:
      250 Pg: {scale_to: 250 Pg C}
      400 Pg: {scale_to: 400 Pg C}
  ch4:
    value: 10 g CH4 m-2 yr-1    # likewise
    fraction: {product: peat-ml}
    members:
      31 Tg: {scale_to: 31 Tg CH4 yr-1}
      38 Tg: {scale_to: 38 Tg CH4 yr-1}

domain: {lat: [45, 90]}
regions: countries
grid: 0.25    # for the maps; the totals use every cell
