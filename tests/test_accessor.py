import subprocess
import sys

import matplotlib.pyplot as plt
import pytest
import xarray as xr

import gridrf
from builders import CH4, box_area, grid, near, no_compute, noise


@pytest.mark.parametrize(
    "imports",
    [
        "import gridrf; assert 'xarray' not in sys.modules; import xarray",
        "import xarray, gridrf",
        "import gridrf, importlib.util; importlib.util.find_spec('xarray'); import xarray",
        "from gridrf import acme; import xarray",
    ],
)
def test_the_accessor_is_there_in_any_order_of_imports_and_gridrf_alone_loads_no_xarray(imports):
    code = f"import sys; {imports}; xarray.DataArray(1).gridrf.field; xarray.Dataset().gridrf.totals"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_fields_totals_and_files_are_those_of_the_functions(tmp_path):
    with no_compute():
        stock = grid(1000.0, "t C ha-1").gridrf.field(kind="stock", domain={"lat": [50, 55], "lon": [0, 10]})
        totals = gridrf.acme(stock=stock).gridrf.totals("countries")
    assert stock.gridrf.totals().values == near(100 * box_area(50, 55, 10) / 1e12)
    with xr.open_dataset(gridrf.acme(stock=stock).gridrf.write(tmp_path / "rf.nc")) as reopened:
        assert reopened.gridrf.totals("countries").rf_total.values == near(totals.rf_total.values, 1e-6)
    with pytest.raises(gridrf.GridrfError, match="overwrite"):
        stock.gridrf.write(tmp_path / "rf.nc")


def test_plot_draws_what_suits_the_data():
    maps = gridrf.acme(stock=grid(noise(10, 99)))
    through_time = gridrf.impulse_response(ch4=grid(0.01, CH4), years=(2000, 2020)).gridrf.totals("countries")
    totals = maps.gridrf.totals("countries")
    pairs = [
        (maps.gridrf.plot(), gridrf.plot.map(maps)),
        (maps.rf_total.gridrf.plot(), gridrf.plot.map(maps.rf_total)),
        (totals.gridrf.plot(), gridrf.plot.regions(totals)),
        (totals.rf_total.gridrf.plot(), gridrf.plot.regions(totals[["rf_total"]])),
        (through_time.gridrf.plot(), gridrf.plot.series(through_time)),
        (through_time.gridrf.plot(year=2010), gridrf.plot.regions(through_time, year=2010)),
    ]
    for ours, theirs in pairs:
        assert list(map(type, ours.get_children())) == list(map(type, theirs.get_children()))
        assert ours.get_xlabel() == theirs.get_xlabel()
    plt.close("all")
