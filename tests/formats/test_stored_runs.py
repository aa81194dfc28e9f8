"""Outputs of each format version, as they were written then. They are never regenerated."""

from pathlib import Path

import pytest
import xarray as xr

import gridrf
from builders import near, table_of
from gridrf.version import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_still_opens_and_its_recipe_gives_its_numbers(version):
    folder = Path(__file__).parent / str(version)
    stored = table_of(folder).query("region == 'total' and variable == 'rf_total'").value.values
    assert gridrf.run(folder / "recipe.yaml").totals.rf_total.values[0] == near(stored)
    with xr.open_dataset(folder / "forcing.nc") as maps:
        assert gridrf.totals(maps).rf_total.values.ravel() == near(stored)
