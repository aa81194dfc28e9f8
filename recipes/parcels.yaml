# The tonnes that rewetting avoids on a project's parcels. For your own land, change `path` and the classes.
title: Rewetting four parcels
caveat: The parcels are made up.
method: equivalents
table: ar5

inputs:
  co2: &drained
    path: made-up-parcels.geojson
    variable: landuse
    factors:
      cropland: drained_temperate_cropland
      grassland: drained_temperate_grassland
      extraction: drained_temperate_extraction
  ch4: *drained
  n2o: *drained

years: [2027, 2056]
scenarios:
  rewet:
    from: 2027
    inputs: {co2: &wet {factors: rewetted_temperate_rich}, ch4: *wet, n2o: *wet}

regions: {path: made-up-parcels.geojson, name: parcel}
format: geotiff
