# The files of FaIR's own example, each at a fixed commit.

fair-emissions:
  title: Seven scenarios of the world's emissions for FaIR, 1750 to 2500
  kind: file
  source:
    path: https://raw.githubusercontent.com/OMS-NetZero/FAIR/0197e9e3d0ede453bf9930af60cd411b1447ba72/examples/data/calibrated_constrained_ensemble/extensions_1750-2500.csv
  size: 2.0 MB
  remarks: "It is for `atmosphere`, as in `emissions: {product: fair-emissions}`."
  citation: &citation >-
    Smith et al. (2024). fair-calibrate v1.4.1. Geoscientific Model Development 17, 8569-8592.
    doi:10.5194/gmd-17-8569-2024
  licence: Apache 2.0
  tested: on a look-alike only, and never downloaded from this address

fair-ensemble:
  title: FaIR's 841 sets of parameters, in calibration 1.4.1
  kind: file
  source:
    path: https://raw.githubusercontent.com/OMS-NetZero/FAIR/0197e9e3d0ede453bf9930af60cd411b1447ba72/examples/data/calibrated_constrained_ensemble/calibrated_constrained_parameters_calibration1.4.1.csv
  size: 0.8 MB
  remarks: "It is for `atmosphere`, as in `ensemble: {product: fair-ensemble}`."
  citation: *citation
  licence: Apache 2.0
  tested: on a look-alike only, and never downloaded from this address

fair-forcing:
  title: Volcanic and solar forcing for FaIR
  kind: file
  source:
    path: https://raw.githubusercontent.com/OMS-NetZero/FAIR/0197e9e3d0ede453bf9930af60cd411b1447ba72/examples/data/calibrated_constrained_ensemble/volcanic_solar.csv
  size: 79 kB
  remarks: "It is for `atmosphere`, as in `forcing: {product: fair-forcing}`."
  citation: *citation
  licence: Apache 2.0
  tested: on a look-alike only, and never downloaded from this address

fair-species:
  title: The properties of FaIR's species, in calibration 1.4.1
  kind: file
  source:
    path: https://raw.githubusercontent.com/OMS-NetZero/FAIR/28572bb00e40d73f83f3365395fe8bc3a1b60bb9/examples/data/calibrated_constrained_ensemble/species_configs_properties_calibration1.4.1.csv
  size: 11 kB
  remarks: "It is for `atmosphere`, as in `species: {product: fair-species}`."
  citation: *citation
  licence: Apache 2.0
  tested: on a look-alike only, and never downloaded from this address
