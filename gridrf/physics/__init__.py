"""Equations and cited constants on bare arrays: no xarray, dask or files."""
