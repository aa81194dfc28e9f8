# CH4 per m2 of wetland from UpCH4, times the monthly wetland fraction of WAD2M.
# UpCH4's files differ: confirm with `gridrf inspect FILE` which kind you have.
#
#   per m2 of wetland, 'mgCH4 m^2 day^-1'    as below
#   per m2 of wetland, 'gC m^2 day^-1'       units: g C m-2 d-1
#   per m2 of cell                           leave out `fraction`
#   'TgCH4 month^-1 pixel^-1'                leave out `units` and `fraction`
title: UpCH4 and WAD2M
method: acme

inputs:
  ch4:
    path: upch4.nc
    variable: mean_ch4
    units: mg CH4 m-2 d-1    # the file has the wrong sign on the exponent of m
    period: [2001, 2018]     # years that both files cover
    fraction: {path: WAD2M.nc, variable: Fw}    # multiplied month by month

regions: countries
