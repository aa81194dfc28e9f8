"""The xarray face of the flux models. They take drivers and return ordinary fields."""
