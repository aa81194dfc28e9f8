"""Where cells lie on the Earth: their edges and areas, regridding, regions and reduction."""
