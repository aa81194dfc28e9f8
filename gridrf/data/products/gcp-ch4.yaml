gcp-ch4:
  title: Wetland CH4 at 1 degree, from the Global Carbon Project's methane budget of 2024
  kind: ch4
  source: {path: GCP_Prior_CH4_fluxes.nc, variable: flux_ch4_wetlands}
  download: >-
    At https://www.icos-cp.eu/GCP-CH4-2024, download the complete dataset. Unpack it, and then the
    GCP_Prior_CH4_fluxes.tar.gz in it.
  remarks: The budget's map covers all wetlands, not only peat. It may be a climatology, which needs no `period`.
  citation: >-
    Saunois et al. (2025). Global Methane Budget 2000-2020. Earth System Science Data 17, 1873-1958.
    doi:10.5194/essd-17-1873-2025
  tested: on a look-alike only, not on the product's own files
