"""Writing results: CF NetCDF and Zarr, tidy tables, and putting them in place safely."""
