hugelius-2020:
  title: The carbon of northern peatlands, frozen and unfrozen, at 0.1 degree
  kind: stock
  # Its 10 km grids are projected, and their pixels are not 100 km2 each. Its Histel_fraction is in percent, with 128
  # for no data: as a `fraction` it needs `units: "%"` and `missing: [128]`.
  source:
    units: hg C m-2
    add:
      - path: Grids_TIFF_WGS84.zip/Histel_SOC_hg_per_sqm_WGS84.tif
      - path: Grids_TIFF_WGS84.zip/Histosol_SOC_hg_per_sqm_WGS84.tif
  expect: 415 Pg C
  download: >-
    Get the grids from https://doi.org/10.17043/hugelius-2020-peatland-2, and take Grids_TIFF_WGS84.zip out of the
    download. Leave that file zipped.
  citation: >-
    Hugelius et al. (2020). Large stocks of peatland carbon and nitrogen are vulnerable to permafrost thaw. PNAS 117,
    20438-20446. doi:10.1073/pnas.1916387117. Data: doi:10.17043/hugelius-2020-peatland-2
  tested: on a look-alike only, not on the product's own files
