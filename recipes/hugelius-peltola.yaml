# Northern mires from your own copies of two published products. Mend the paths, then run
# `gridrf inspect FILE` on each file and `gridrf check` on this recipe.
title: Northern mires, from Hugelius et al. (2020) and Peltola et al. (2019)
method: acme

inputs:
  # doi:10.17043/hugelius-2020-peatland-2. Confirm: the two layers add up to about 415 Pg C with no `domain`.
  # These are the 0.1 degree grids, read from the zip file as it comes. In their NetCDF form the variable's name
  # ends in .tif. The 10 km grids are projected, and their pixels are not 100 km2 each: gridrf takes their true areas.
  # Histel_fraction is in percent, with 128 for no data: as a `fraction` it needs `units: "%"` and `missing: [128]`.
  stock:
    units: hg C m-2
    add:
      - path: Grids_TIFF_WGS84.zip/Histel_SOC_hg_per_sqm_WGS84.tif
      - path: Grids_TIFF_WGS84.zip/Histosol_SOC_hg_per_sqm_WGS84.tif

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
