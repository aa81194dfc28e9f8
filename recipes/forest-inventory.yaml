# Finland's inventory method for drained peatland forest soil, on your own tables, carried on to forcing.
# The folder holds these tables (csv, tsv or xlsx), with regions south and north (or 1 and 2) and site
# types 1, 2, 4, 6 and 7. Those of Alm et al. (2023) are at doi:10.5281/zenodo.8354397.
#
#   total_area              region, peat_type, year, drained_peatland_area (ha)
#   basal_areas             region, peat_type, tree_type, year, basal_area (m2/ha)
#   biomass                 region, tkg, species, component, year, bm (t/ha)
#   weather_data            region, peat_type, year, roll_T (deg C; 30-year mean of May to October)
#   dead_litter             region, year, lognat_litter (t C/ha)
#   ghgi_litter             region, soil, ground, litter_source, litter_type, year, A, W, E, N (t C/ha)
#   logyasso_weather_data   region, year, sum_P (mm), mean_T, ampli_T (deg C)
title: Drained peatland forest soil, from inventory tables
method: impulse

inputs:
  co2: {inventory: inventory-tables}

cumulative: true
