# Peat carbon from PEATGRIDS 2.0.1, at 1 km. gridrf downloads it: see `gridrf products peatgrids`.
title: Stored carbon of PEATGRIDS
method: acme

inputs:
  stock: {product: peatgrids}

regions: countries
grid: 0.25    # for the maps; the totals use every pixel
