peat-ml:
  title: Peat-ML, the share of peatland in each cell of 1/12 degree
  kind: fraction
  source:
    path: doi:10.5281/zenodo.7352284/Peat-ML_global_peatland_extent.nc
    variable: PEATLAND_P
    units: "%"
  remarks: Peat-ML gives the extent of peatland, and no carbon.
  citation: >-
    Melton et al. (2022). A map of global peatland extent created using machine learning (Peat-ML).
    Geoscientific Model Development 15, 4709-4738. doi:10.5194/gmd-15-4709-2022. Data: doi:10.5281/zenodo.7352284
  licence: CC BY 4.0
  tested: on a look-alike only, not on the product's own files
