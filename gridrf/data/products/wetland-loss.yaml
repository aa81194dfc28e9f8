wetland-loss:
  title: Wetland area in 2020, from a reconstruction of its loss since 1700
  kind: fraction
  # Users of the record name the file both ..._v1.nc and ..._v10.nc, the latter inside a zip file. Its units are left
  # to the file to state.
  source:
    path: doi:10.5281/zenodo.7616651/wetland_loss_1700-2020_ensemblemean_v1*.nc
    variable: wetland_area
    select: {Time: 2020}
    partial_years: extend    # a step is a decade, and no season
  remarks: >-
    The reconstruction covers all wetlands, not only peat. `select` takes another decade, and `variable` the loss to
    cropland, forestry, peatextr, pasture, ir_rice or wetcultiv.
  citation: >-
    Fluet-Chouinard et al. (2023). Extensive global wetland loss over the past three centuries. Nature 614, 281-286.
    Data: doi:10.5281/zenodo.7616651
  licence: CC BY 4.0
  size: about 307 MB
  tested: on a look-alike only, not on the product's own files
