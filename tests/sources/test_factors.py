import pytest

import gridrf
from builders import box_area, grid, near, saved, total, warned
from gridrf import GridrfError, open_field


def test_a_factor_times_a_fraction():
    field = open_field(kind="ch4", factors="fen", fraction=grid(0.25, "1"))
    assert total(field) == near(0.25 * 0.013 * 16.043 / 12.011 * box_area(50, 60, 10) / 1e9)


def test_a_fens_forcing_counts_uptake_less_methane_carbon():
    result = gridrf.acme(**{gas: open_field(kind=gas, factors="fen") for gas in ("co2", "ch4")})
    assert float(result.rf_co2) == near(1.74e-13 * -(15 - 13) * 44.009 / 12.011 / 1000)


def test_acme_warns_that_it_is_not_for_drained_land():
    with warned("not for drained"):
        gridrf.acme(ch4=open_field(kind="ch4", factors="drained_boreal_cropland"))


def test_a_class_raster_with_a_users_own_table(tmp_path):
    classes = saved(grid([[1, 2], [0, 2]], None, step=5), tmp_path / "classes.nc")
    (tmp_path / "mine.csv").write_text("name;CO2 (t C/ha/yr);DOC (t C/ha/yr);CH4 (kg CH4/ha/yr)\npalsa;-0,5;0,2;20\n")
    keys = {"factors": {0: None, 1: "bog", 2: "palsa"}, "factor_table": tmp_path / "mine.csv"}
    co2 = open_field(classes, kind="co2", **keys)
    assert co2.values.ravel() * 12.011 / 44.009 == near([0.015, -0.03, 0, -0.03])
    assert co2.basis == "exchange"
    with warned("no factor for n2o"):
        open_field(classes, kind="n2o", **keys)
    with pytest.raises(GridrfError, match="holds the class 2"):
        open_field(classes, kind="co2", factors={0: None, 1: "bog"}).compute()


def test_an_unknown_class_lists_the_valid_ones():
    with pytest.raises(GridrfError, match="Did you mean 'rewetted_temperate_rich'.*bog, fen"):
        open_field(kind="co2", factors="rewetted_temperate_ric")
