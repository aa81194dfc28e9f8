# Peat carbon from PEATGRIDS 2.0.1 (doi:10.5281/zenodo.15070037), at 1 km. Mend the path.
# Confirm with `gridrf check` that it adds up to about 942 Pg C with no `domain`.
# It has two layers of carbon, here under their names in Earth Engine. Confirm which one your file is:
#
#   C_STOCK_MgC_per_m2_MEAN    per m2, as below
#   C_STOCK_MgC_MEAN           per pixel: `units: Mg C`
title: Stored carbon of PEATGRIDS
method: acme

inputs:
  stock: {path: C_STOCK_MgC_per_m2_MEAN.tif, units: Mg C m-2}

regions: countries
grid: 0.25    # for the maps; the totals use every pixel
