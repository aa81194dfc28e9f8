peltola-2019:
  title: CH4 from wetlands north of 45N in 2013 and 2014, on three wetland maps
  kind: ch4
  # The names of its files and variables are not known to us. The file names here are ones for the user to give.
  source:
    period: [2013, 2014]
    members:
      PEATMAP: {path: peltola_PEATMAP.nc}
      DYPTOP: {path: peltola_DYPTOP.nc}
      GLWD: {path: peltola_GLWD.nc}
  expect: 31 to 38 Tg CH4 yr-1
  download: >-
    Follow the link to the data in https://doi.org/10.5194/essd-11-1263-2019, get the NetCDF file for each of the three
    wetland maps, and rename them peltola_PEATMAP.nc, peltola_DYPTOP.nc and peltola_GLWD.nc.
  remarks: >-
    The files of Peltola et al. hold emissions, and also flux densities per m2 of wetland. The published total tells
    them apart.
  citation: >-
    Peltola et al. (2019). Monthly gridded data product of northern wetland methane emissions based on upscaling eddy
    covariance observations. Earth System Science Data 11, 1263-1289. doi:10.5194/essd-11-1263-2019
  tested: on a look-alike only, not on the product's own files
