bawld:
  title: BAWLD, the cover of bogs, fens and permafrost bogs in boreal and Arctic cells
  kind: fraction
  source:
    path: BAWLD_V1___Shapefile.zip
    units: "%"
    add: [{variable: BOG}, {variable: FEN}, {variable: PEB}]
  download: Get BAWLD_V1___Shapefile.zip from https://doi.org/10.18739/A2C824F9X, and leave it zipped.
  remarks: BAWLD's columns BOG, FEN and PEB are taken for percent of the cell. `variable` takes one of them alone.
  citation: >-
    Olefeldt et al. (2021). The Boreal-Arctic Wetland and Lake Dataset (BAWLD). Earth System Science Data 13,
    5127-5149. doi:10.5194/essd-13-5127-2021. Data: doi:10.18739/A2C824F9X
  tested: on a look-alike only, not on the product's own files
