# Peat extent from Peat-ML, which gridrf downloads, and CH4 from WetCHARTs 1.3, which needs a login:
# `gridrf products wetcharts` says what to get and where to put it.
title: Peat-ML and WetCHARTs
caveat: The carbon per m2 of peatland is an example, and the CH4 is of all wetlands.
method: acme

inputs:
  stock:
    value: 100 kg C m-2    # Peat-ML gives no carbon. Set your own.
    fraction: {product: peat-ml}
  ch4: {product: wetcharts}    # 18 members

domain: {lat: [45, 90]}
regions: countries
