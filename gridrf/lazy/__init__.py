"""Ways to run kernels over dask blocks. Nothing here knows about units, grids or gases."""
