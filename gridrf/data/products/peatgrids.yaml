peatgrids:
  title: PEATGRIDS 2.0.1, the carbon of the world's peat at 1 km
  kind: stock
  # The names of the record's files are not known to us. Earth Engine calls the layer C_STOCK_MgC_per_m2_MEAN.
  source:
    path: doi:10.5281/zenodo.15070037/*per_m2*
    units: Mg C m-2
    valid_range: [0, .inf]
  choose_file: true
  expect: 942 Pg C
  remarks: PEATGRIDS has carbon both per m2 and per pixel. The layer per m2 is read, without its negative values.
  citation: >-
    Widyastuti et al. (2025). Digital mapping of peat thickness and carbon stock of global peatlands. Catena 258,
    109243. doi:10.1016/j.catena.2025.109243. Data: doi:10.5281/zenodo.15070037
  licence: CC BY 4.0
  tested: on a look-alike only, not on the product's own files
