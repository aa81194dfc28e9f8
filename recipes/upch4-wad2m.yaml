# CH4 per m2 of wetland from UpCH4, times the monthly wetland fraction of WAD2M, which gridrf downloads.
# UpCH4 must be downloaded by hand: `gridrf products upch4` says what to get and where to put it.
# Its files differ. For one that is already adjusted for wetland area, add `fraction: 1`; for one in Tg per pixel,
# write `path: upch4.nc` in place of `product`.
title: UpCH4 and WAD2M
method: acme

inputs:
  ch4: {product: upch4}

regions: countries
