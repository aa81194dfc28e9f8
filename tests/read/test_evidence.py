"""Where a file's evidence settles a question, it is read rightly and quietly. What cannot be right is refused."""

import numpy as np
import pytest
import xarray as xr

import gridrf
from builders import box_area, cli, grid, months, near, saved, total, warned
from gridrf import GridrfError, open_field

AREA = box_area(50, 60, 10)
CO2_PER_C, CH4_PER_C = 44.009 / 12.011, 16.043 / 12.011
G = "g m-2 yr-1"
SEA = np.arange(10) < 4


def per_m2(tmp_path, kind, array, keys=None, **attrs):
    """The mean over the whole box, in g."""
    field = open_field(saved(array.assign_attrs(attrs), tmp_path / "in.nc"), kind=kind, **(keys or {}))
    return total(field) * (1e15 if kind == "stock" else 1e12) / AREA


@pytest.mark.parametrize(
    ("kind", "attrs", "right"),
    [
        ("ch4", {"long_name": "methane emission for the Global Carbon Budget"}, 10),
        ("ch4", {"long_name": "wetland emission, CH4-C"}, 10 * CH4_PER_C),
        ("ch4", {"long_name": "CH4 flux without CO2 fertilisation"}, 10),
        ("co2", {"substance": "CO2"}, 10),
        ("co2", {"long_name": "net carbon flux"}, 10 * CO2_PER_C),
        ("co2", {"standard_name": "surface_upward_mass_flux_of_carbon_dioxide"}, 10),
        ("co2", {"standard_name": "surface_downward_mass_flux_of_carbon_dioxide_expressed_as_carbon"}, -10 * CO2_PER_C),
        ("co2", {"substance": "CO2", "positive": "down"}, -10),
        ("co2", {"substance": "CO2", "long_name": "NEP (positive = uptake)"}, -10),
        ("co2", {"substance": "CO2", "long_name": "net flux; negative values indicate uptake"}, 10),
        ("co2", {"substance": "CO2", "long_name": "emissions and removals"}, 10),
    ],
)
def test_names_that_settle_the_gas_and_the_sign(tmp_path, kind, attrs, right):
    assert per_m2(tmp_path, kind, grid(10.0, G), **attrs) == near(right)


@pytest.mark.parametrize(
    ("name", "attrs", "cause"),
    [
        ("n2o_flux", {}, "says that it is N2O"),
        ("v", {"substance": "CO2"}, "says that it is CO2"),
        ("v", {"long_name": "methane in CO2-equivalents"}, "CO2 equivalents"),
        ("ch4_co2e", {}, "CO2 equivalents"),
    ],
)
def test_another_gas_is_refused_until_the_units_say_otherwise(tmp_path, name, attrs, cause):
    with pytest.raises(GridrfError, match=cause):
        per_m2(tmp_path, "ch4", grid(10.0, G, name=name), **attrs)
    assert per_m2(tmp_path, "ch4", grid(10.0, G, name=name), {"units": "g CH4 m-2 yr-1"}, **attrs) == near(10)


def test_a_downward_flux_that_the_user_may_have_turned_is_not_turned_again():
    nbp = grid(10.0, "g CO2 m-2 yr-1").assign_attrs(positive="down")
    with warned("may be uptake"):
        assert total(open_field((-nbp).assign_attrs(nbp.attrs), kind="co2")) == near(-10 * AREA / 1e12)


def test_the_written_recipe_keeps_a_doubt_alive_and_a_strict_run_writes_nothing(tmp_path):
    recipe = {"inputs": {"co2": str(saved(grid(10.0, "g C m-2 yr-1", name="nbp"), tmp_path / "in.nc"))}, "maps": False}
    with warned("`sign: uptake`"):
        gridrf.run(recipe, tmp_path / "out")
    assert cli("run", tmp_path / "out/recipe.yaml").stderr.count("`sign: uptake`") == 1
    for command in (["run", "-o", tmp_path / "strict"], ["check"]):
        assert cli(*command, tmp_path / "out/recipe.yaml", "--strict").exit_code == 2
    assert not (tmp_path / "strict").exists()


@pytest.mark.parametrize(
    ("values", "attrs", "right"),
    [
        (np.where(SEA, 7, 80).astype("i2"), {"NoData": "7"}, 48),
        (np.where(SEA, 251, 80).astype("u1"), {"valid_range": "0, 200"}, 48),
        (np.where(SEA, 32766, 800).astype("i2"), {"scale_factor": 0.1, "valid_range": [0.0, 30000.0]}, 48),
        (np.full(10, 800, "i2"), {"Scale": 0.1}, 80),
        (np.full(10, 80, "i2"), {"scale": 30}, 80),
        (np.arange(246, 256).astype("u1"), {}, 250.5),
    ],
)
def test_fills_ranges_and_scales_in_other_spellings(tmp_path, values, attrs, right):
    assert per_m2(tmp_path, "stock", grid(values), **attrs) == near(1000 * right)


def test_a_value_among_its_neighbours_is_no_sentinel(tmp_path):
    assert per_m2(tmp_path, "co2", grid(np.arange(-1004, -994), "g CO2 m-2 yr-1")) == near(-999.5)


def test_a_fraction_beside_values_that_say_they_are_per_cell_is_no_doubt(tmp_path):
    both = grid(100.0).assign_attrs(long_name="carbon per m2 of grid cell").to_dataset().assign(landfrac=grid(0.3, "1"))
    assert total(open_field(both, "v", kind="stock")) == near(100 * AREA / 1e12)


def test_units_per_m2_of_wetland_are_read_once_there_is_a_fraction(tmp_path):
    assert per_m2(tmp_path, "ch4", grid(10.0, "g CH4 m-2 of wetland yr-1"), {"fraction": 0.2}) == near(2)


@pytest.mark.parametrize("method", ["time: maximum", "area: mean time: standard_deviation", "area: sum"])
def test_a_statistic_is_pointed_out(tmp_path, method):
    with warned("by its cell_methods"):
        per_m2(tmp_path, "ch4", grid(10.0, G), cell_methods=method)


def timed(values, units, starts, ends=None, stamps=None, **time_attrs):
    time = xr.Variable("time", starts if stamps is None else stamps, {"units": "days since 2001-01-01", **time_attrs})
    data = grid(values, units, time=np.arange(len(starts))).to_dataset().assign_coords(time=time)
    return data if ends is None else data.assign(time_bnds=(("time", "nv"), np.column_stack([starts, ends])))


EDGES = np.append(0.0, np.cumsum(months().days_in_month))
RATE, EIGHT = "mg CH4 m-2 d-1", np.arange(0.0, 365, 8)
YEARS_OF_365_MG = {
    "bounds to the last day": timed(1.0, RATE, EDGES[:-1], EDGES[1:] - 1),
    "bounds to the last hour": timed(1.0, RATE, np.arange(365.0), np.arange(365) + 23 / 24),
    "bounds from the first to the last stamp": timed(1.0, RATE, [14.0], [348.0]),
    "a first record of no length": timed(1.0, RATE, np.append(0, EDGES[:-1]), EDGES, EDGES),
    "a first bound before New Year": timed(1.0, RATE, np.append(-1 / 24, EDGES[1:-1]), EDGES[1:], EDGES[1:]),
    "a calendar's other spelling": timed(1.0, RATE, EDGES[:-1] + 9, calendar="365 days"),
    "a time zone": timed(1.0, RATE, EDGES[:-1]).assign_coords(
        time=("time", EDGES[:-1], {"units": "days since 2001-01-01 00:00 -05:00"})
    ),
    "absolute dates": timed(1.0, RATE, EDGES[:-1]).assign_coords(
        time=("time", 20010015.5 + 100 * np.arange(1, 13), {"units": "day as %Y%m%d.%f"})
    ),
    "dates as text": grid(1.0, RATE, time=[f"2001-{month:02d}-01_00:00:00" for month in range(1, 13)]).to_dataset(),
    "years and months": grid(1.0, RATE, month=np.arange(1, 13), year=[2001]).to_dataset(),
    "sums over eight days": timed(np.minimum(8, 365 - EIGHT), "mg CH4 m-2 8day-1", EIGHT),
    "sums by cell_methods": timed(np.diff(EDGES), "mg CH4 m-2", EDGES[:-1], EDGES[1:]).pipe(
        lambda d: d.assign(v=d.v.assign_attrs(cell_methods="time: sum"))
    ),
}


@pytest.mark.parametrize("name", YEARS_OF_365_MG)
def test_a_year_as_models_write_it(tmp_path, name):
    field = open_field(saved(YEARS_OF_365_MG[name], tmp_path / "in.nc"), kind="ch4")
    assert (field.year.values.tolist(), total(field)) == ([2001], near(365 * AREA / 1e15))


def test_the_seasons_of_a_climatology_count_by_their_length(tmp_path):
    data = timed([0.0, 10, 0, 0], RATE, np.array([105.0, 196, 288, 380]), climatology="seasons")
    data["seasons"] = ("time", "nv"), [[59, 3803], [151, 3895], [243, 3986], [334, 4077]]
    assert total(open_field(saved(data, tmp_path / "in.nc"), kind="ch4")) == near(920 * AREA / 1e15)


def test_a_picked_month_is_pointed_out_and_a_picked_year_is_not(tmp_path):
    with warned("shorter than a year"):
        open_field(saved(grid(1.0, RATE, time=months()), tmp_path / "a.nc"), kind="ch4", select={"time": "2001-07"})
    field = open_field(grid([1.0, 2.0], RATE, year=[2001, 2002]), kind="ch4", select={"year": 2002})
    assert total(field) == near(2 * 365.25 * AREA / 1e15)


def test_layers_per_m3_count_by_their_thickness():
    layers = grid([40.0, 60.0], "kg C m-3", depth=[15, 65]).to_dataset()
    layers.depth.attrs["units"] = "cm"
    with pytest.raises(GridrfError, match="how thick"):
        open_field(layers, kind="stock", sum_over="depth")
    layers["depth_bnds"] = ("depth", "nv"), [[0, 30], [30, 100]]
    assert total(open_field(layers, kind="stock", sum_over="depth")) == near((12 + 42) * AREA / 1e12)
