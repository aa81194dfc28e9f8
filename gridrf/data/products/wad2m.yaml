wad2m:
  title: WAD2M 2.0, the monthly share of wetland at 0.25 degree, 2000 to 2020
  kind: fraction
  source:
    path: doi:10.5281/zenodo.5553187/WAD2M_wetlands_2000-2020_025deg_Ver2.0.nc.zip/*.nc
    variable: Fw
  remarks: WAD2M covers all wetlands, not only peat. A monthly flux is multiplied by it month by month.
  citation: >-
    Zhang et al. (2021). Development of the global dataset of Wetland Area and Dynamics for Methane Modeling (WAD2M).
    Earth System Science Data 13, 2001-2023. Data: doi:10.5281/zenodo.5553187
  tested: on a look-alike only, not on the product's own files
