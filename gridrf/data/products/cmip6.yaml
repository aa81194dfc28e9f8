cmip6-soil-carbon:
  title: One CMIP6 model's soil carbon, times its share of land
  kind: stock
  source:
    path: cSoil_*.nc
    variable: cSoil
    fraction: &land {path: sftlf_*.nc, variable: sftlf}
  download: From an ESGF node, get cSoil and sftlf of one run of one model, and keep the files' names.
  remarks: cSoil is all soil carbon, not only peat. Cite the model's own data, as its files ask.
  tested: on a look-alike only, not on the product's own files

cmip6-wetland-ch4:
  title: One CMIP6 model's CH4 from wetlands, times its share of land
  kind: ch4
  source:
    path: wetlandCH4_*.nc
    variable: wetlandCH4
    fraction: *land
  download: From an ESGF node, get wetlandCH4 and sftlf of one run of one model, and keep the files' names.
  remarks: >-
    Confirm with `gridrf inspect` whether wetlandCH4 counts CH4 or carbon, and set `units` if need be. Cite the
    model's own data, as its files ask.
  tested: on a look-alike only, not on the product's own files
