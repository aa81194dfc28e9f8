# Wetland CH4 from the Global Carbon Project's methane budget of 2024.
# Confirm with `gridrf inspect FILE` that the mass is of CH4, and whether it is a climatology on
# time_climato. A climatology needs no `period`.
title: Wetland CH4 of the global methane budget
method: acme

inputs:
  ch4: {path: gcp_ch4.nc, variable: flux_ch4_wetlands}

regions: countries
