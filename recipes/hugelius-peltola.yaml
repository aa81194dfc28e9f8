# Northern mires from your own copies of two published products. Mend the paths, then run
# `gridrf inspect FILE` on each file and `gridrf check` on this recipe.
title: Northern mires, from Hugelius et al. (2020) and Peltola et al. (2019)
method: acme

inputs:
  # doi:10.17043/hugelius-2020-peatland-2. Confirm: the two layers add up to about 415 Pg C with no `domain`.
  # The 0.1 degree files end in _WGS84. In their NetCDF form the variable's name ends in .tif.
  stock:
    units: hg C m-2
    add:
      - path: Histel_SOC_hg_per_sqm.tif
      - path: Histosol_SOC_hg_per_sqm.tif

  # doi:10.5194/essd-11-1263-2019. Confirm: each member gives 31 to 38 Tg CH4 a year.
  # The files hold both emissions and flux densities. gridrf does not know their names or units: find the
  # emissions with `gridrf inspect`. A flux density is per m2 of wetland, and would need a `fraction`.
  ch4:
    # variable: ...
    # units: ...
    period: [2013, 2014]
    members:
      PEATMAP: {path: peltola_PEATMAP.nc}
      DYPTOP: {path: peltola_DYPTOP.nc}
      GLWD: {path: peltola_GLWD.nc}

domain: {lat: [45, 90]}
regions: countries
