# Wetland CH4 from the Global Carbon Project's methane budget of 2024. It must be downloaded by hand:
# `gridrf products gcp-ch4` says what to get and where to put it.
title: Wetland CH4 of the global methane budget
method: acme

inputs:
  ch4: {product: gcp-ch4}

regions: countries
