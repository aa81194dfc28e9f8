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
    rows = table_of(folder).query("region == 'total' and variable == 'rf_total'")
    rerun = gridrf.run(folder / "recipe.yaml").totals.rf_total.sel(region="total")
    rows = rows.astype({dim: rerun[dim].dtype for dim in rerun.dims if dim == "year"})
    stored = rows.set_index(list(rerun.dims)).value.to_xarray().reindex_like(rerun)
    assert rerun.values == near(stored.values)
    with xr.open_dataset(folder / "forcing.nc") as maps:
        mapped = gridrf.totals(maps.drop_vars("cooler_from", errors="ignore")).rf_total.sel(region="total")
        assert mapped.values == near(stored.reindex_like(mapped).values)
