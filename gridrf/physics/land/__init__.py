"""Flux models on bare arrays: no xarray, dask or files."""
