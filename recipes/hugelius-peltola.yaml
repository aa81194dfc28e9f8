# Northern mires from two published products. Both must be downloaded by hand:
# `gridrf products hugelius-2020 peltola-2019` says what to get and where to put it.
title: Northern mires, from Hugelius et al. (2020) and Peltola et al. (2019)
method: acme

inputs:
  stock: {product: hugelius-2020}
  ch4: {product: peltola-2019}    # three members, one for each wetland map

domain: {lat: [45, 90]}
regions: countries
