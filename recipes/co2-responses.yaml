# How much the choice of CO2 response matters: northern mires under each of the four. It needs no download.
title: Northern mires under four CO2 responses
description: The stocks and emissions of the recipe northern-mires, with the peat grown evenly over 10,000 years.
caveat: The stocks and emissions are published totals; the age is a round assumption.
method: acme

inputs:
  stock:
    members: {250 Pg: 250 Pg C, 400 Pg: 400 Pg C}
  ch4:
    members: {31 Tg: 31 Tg CH4 yr-1, 38 Tg: 38 Tg CH4 yr-1}
  age: 10000 yr

parameters:
  members:
    joos2013: {co2: joos2013}
    joos2013_preindustrial: {co2: joos2013_preindustrial}
    dommain2018: {co2: dommain2018}
    jeltsch2020: {co2: jeltsch2020}
