# Section 3.3 of Frolking, Roulet and Fuglestvedt (2006): one m2 of peatland, steady for 2000 years,
# whose fluxes then change in one step. True molar masses are used, so the curves differ from the paper's.
title: Step changes in a peatland's fluxes
caveat: The fluxes are those of the paper's hypothetical peatland, not measurements.
method: impulse
parameters: frolking2006

inputs:
  ch4: {value: 1 mol CH4 m-2 yr-1}
  co2: {value: 4 mol CO2 m-2 yr-1, sign: uptake}

years: [1, 2500]
year_step: 5

scenarios:
  both doubled: {from: 2001, inputs: {ch4: {scale: 2}, co2: {scale: 2}}}
  both halved: {from: 2001, inputs: {ch4: {scale: 0.5}, co2: {scale: 0.5}}}
  both stopped: {from: 2001, inputs: {ch4: {scale: 0}, co2: {scale: 0}}}
  CH4 doubled: {from: 2001, inputs: {ch4: {scale: 2}}}
  CH4 halved: {from: 2001, inputs: {ch4: {scale: 0.5}}}
  uptake doubled: {from: 2001, inputs: {co2: {scale: 2}}}
  uptake halved: {from: 2001, inputs: {co2: {scale: 0.5}}}
  CH4 doubled and uptake halved: {from: 2001, inputs: {ch4: {scale: 2}, co2: {scale: 0.5}}}
  CH4 halved and uptake doubled: {from: 2001, inputs: {ch4: {scale: 0.5}, co2: {scale: 2}}}
  CH4 stopped and carbon lost: {from: 2001, inputs: {ch4: {scale: 0}, co2: {scale: -0.5}}}
