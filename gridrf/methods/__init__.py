"""The xarray face of each method: it checks inputs, applies the kernels and labels the results."""
