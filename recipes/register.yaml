# The tonnes of a register of projects, with a row for each. For your own, change the two tables and the columns' names.
title: A register of restoration projects
caveat: The projects, factors and deductions are made up.
method: equivalents

inputs:
  co2eq:
    areas: made-up-register.csv
    columns: {region: Project}
    factors: {Eroding before: eroding, Drained before: drained}
    factor_table: made-up-conditions.csv

scenarios:
  restored:
    from: {column: Start}
    where: {Status: validated}
    inputs:
      co2eq:
        areas: made-up-register.csv
        columns: {region: Project}
        factors: {Drained after: drained, Modified after: modified}
        factor_table: made-up-conditions.csv
    credit: {years: {column: Duration}, deductions: {leakage: 0.05, risk: 0.2}}
