wetcharts:
  title: WetCHARTs 1.3, 18 models of monthly CH4 from wetlands at 0.5 degree
  kind: ch4
  source:
    path: WetCHARTs_v1_3_3_*.nc
    variable: wetland_CH4_emissions
    member_dim: model
    partial_years: drop    # 2022 ends in August
  download: >-
    Log in with a NASA Earthdata account at https://doi.org/10.3334/ORNLDAAC/2346, and get the file of each year that
    you want, such as WetCHARTs_v1_3_3_2021.nc.
  remarks: WetCHARTs covers all wetlands, not only peat. Its units name no species, and are taken as a mass of CH4.
  citation: >-
    Bloom et al. (2017). Geoscientific Model Development 10, 2141-2156. doi:10.5194/gmd-10-2141-2017.
    Data: doi:10.3334/ORNLDAAC/2346
  tested: on a look-alike only, not on the product's own files
