# One CMIP6 model, whose files must be downloaded by hand:
# `gridrf products cmip6-soil-carbon cmip6-wetland-ch4` says what to get and where to put it.
# cSoil is all soil carbon and not only peat, so the result is not an estimate for mires.
title: A CMIP6 model's soil carbon and wetland CH4
method: acme

inputs:
  stock: {product: cmip6-soil-carbon, period: [2005, 2014]}
  ch4: {product: cmip6-wetland-ch4, period: [2005, 2014]}

domain: {lat: [45, 90]}
regions: countries
