upch4:
  title: UpCH4, monthly CH4 per m2 of wetland at 0.25 degree, times the wetland of WAD2M
  kind: ch4
  # The names of its files are not known to us. The name here is one for the user to give.
  source:
    path: upch4.nc
    variable: mean_ch4
    period: [2001, 2018]
    fraction: {product: wad2m}
  mend_units:    # the files have the wrong sign on the exponent of m
    mgCH4 m^2 day^-1: mg CH4 m-2 d-1
    gC m^2 day^-1: g C m-2 d-1
  download: >-
    At https://doi.org/10.3334/ORNLDAAC/2253, which may ask for a NASA Earthdata login, get a file of the fluxes that
    are not adjusted for wetland area, and rename it upch4.nc.
  remarks: >-
    UpCH4's file is taken to be per m2 of wetland. One that is already adjusted for wetland area needs `fraction: 1`.
  citation: >-
    McNicol et al. (2023). AGU Advances 4, e2023AV000956. doi:10.1029/2023AV000956. Data: doi:10.3334/ORNLDAAC/2253
  tested: on a look-alike only, not on the product's own files
