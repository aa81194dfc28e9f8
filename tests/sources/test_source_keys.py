import numpy as np
import pytest
import xarray as xr

import gridrf
from builders import CH4, CO2, STOCK, box_area, by_hand, grid, months, near, no_compute, noise, saved, total, warned
from gridrf import GridrfError, open_field
from gridrf.read.formats import netcdf
from gridrf.recipe.files import load_recipe
from gridrf.recipe.plan import make_plan

AREA = box_area(50, 60, 10)


def test_opening_and_building_read_no_data_values(tmp_path, monkeypatch):
    stock = saved(grid(noise(1, 99)), tmp_path / "stock.nc")
    ch4 = saved(grid(noise(0, 20), "mg CH4 m-2 d-1", step=2, time=months(count=24)), tmp_path / "ch4.nc")
    age, cover = saved(grid(5000.0, "yr"), tmp_path / "age.nc"), saved(grid(0.5, "1", step=0.5), tmp_path / "cover.nc")
    reads, read = [], netcdf._NetCDF.read
    monkeypatch.setattr(netcdf._NetCDF, "read", lambda self, index: reads.append(self.path) or read(self, index))
    with no_compute():
        fields = open_field(stock, kind="stock", scale_to="10 Pg C"), open_field(ch4, kind="ch4", fraction=cover)
        maps = gridrf.acme(*fields, age=open_field(age, kind="age"))
        regional = gridrf.acme(*(gridrf.totals(field, "countries") for field in fields))
        lazy = [maps, regional, gridrf.totals(maps, "countries"), gridrf.equivalents(ch4=fields[1])]
        lazy.append(gridrf.switchover(gridrf.impulse_response(ch4=fields[1], temperature=True)))
        lazy.append(gridrf.impulse_response(stock=fields[0], age=open_field(age, kind="age")))
        make_plan(load_recipe({"inputs": {"stock": stock, "ch4": ch4}, "regions": "countries", "uncertainty": {}})[0])
    assert not reads
    assert all(next(iter(result.values())).chunks for result in lazy)
    regional.compute()
    assert sorted(path.name for path in reads) == ["ch4.nc", "cover.nc", "stock.nc"]


def test_a_fraction_multiplies_as_a_number_or_on_its_own_finer_grid():
    cover = grid(noise(0, 100), "%", step=0.25)
    assert total(open_field(grid(50.0), kind="stock", fraction=0.2)) == near(10 * AREA / 1e12)
    field = open_field(grid(50.0, step=5), kind="stock", fraction=cover)
    assert field.shape == cover.shape
    assert total(field) == near(by_hand(cover) / 2e12)
    assert total(open_field(value="50 kg C m-2", kind="stock", fraction=cover)) == near(total(field))


def test_a_fraction_that_varies_in_time_is_multiplied_before_averaging():
    july = 1.0 * (np.arange(12) == 6)
    flux = grid(100 * july, "mg CH4 m-2 d-1", time=months())
    for cover in (grid(np.tile(july, 3), "1", time=months("2000-01", 36)), grid(july, "1", month=np.arange(1, 13))):
        assert open_field(flux, kind="ch4", fraction=cover).values == near(3100e-6)
    with pytest.raises(GridrfError, match="period"):
        open_field(flux, kind="ch4", fraction=grid(july, "1", time=months("2005-01")))


def test_a_fraction_that_does_not_span_the_field_is_warned_about():
    with warned("left out"):
        assert total(open_field(grid(50.0), kind="stock", fraction=grid(1.0, "1", lon=(0, 5)))) == near(
            25 * AREA / 1e12
        )


def test_an_area_as_the_fraction_makes_a_total():
    field = open_field(value="10 g CH4 m-2 yr-1", kind="ch4", fraction="1000 km2")
    assert (field.units, float(field)) == ("Tg CH4 yr-1", near(0.01))


def test_values_per_m2_of_land_need_a_fraction():
    array = grid(50.0).assign_attrs(cell_methods="area: mean where land time: mean")
    with pytest.raises(GridrfError, match="fraction=1"):
        gridrf.acme(array)
    assert total(open_field(array, kind="stock", fraction=1)) == near(50 * AREA / 1e12)


def test_layers_add_up_and_missing_cells_add_nothing():
    west = grid(20.0).where(lambda a: a.lon < 5).assign_attrs(units=STOCK)
    assert total(open_field(kind="stock", add=[west, grid(100.0, "hg m-2", step=2.5)])) == near(20 * AREA / 1e12)


def test_members_lie_on_any_grids_and_inherit_keys():
    field = open_field(
        kind="stock",
        units="g C m-2",
        members={"a": grid(2e3, None), "b": {"path": grid(3e3, None, step=2), "fraction": 0.5}},
    )
    assert field.stock_member.values.tolist() == ["a", "b"]
    assert total(field) == near([2 * AREA / 1e12, 1.5 * AREA / 1e12])


def test_a_files_own_dimension_is_selected_or_kept_as_members():
    array = grid([10.0, 30.0], model=[1913, 2914])
    assert open_field(array, kind="stock", select={"model": 2914}).values == near(30)
    assert open_field(array, kind="stock", member_dim="model").stock_member.values.tolist() == ["1913", "2914"]
    with pytest.raises(GridrfError, match="1913, 2914"):
        open_field(array, kind="stock", select={"model": 0})


def test_scale_to_sets_each_members_total_inside_the_domain():
    array = grid(noise(1, 9), model=["a", "b"])
    field = open_field(array, kind="stock", member_dim="model", scale_to="3 Pg C", domain={"lat": [52.3, 57]})
    assert total(field) == near([3, 3])
    yearly = open_field(grid([0.01, 0.03], CH4, year=[2000, 2001]), kind="ch4", scale_to="2 Tg CH4/yr")
    assert total(yearly) == near([1, 3])


def test_a_field_with_no_mass_cannot_be_scaled():
    with pytest.raises(GridrfError, match="cannot be scaled"):
        open_field(grid(0.0), kind="stock", scale_to="3 Pg C").compute()


def test_sign_turns_uptake_into_emission_and_a_downward_flux_is_pointed_out():
    array = grid(0.1, CO2).assign_attrs(long_name="net biome productivity")
    assert open_field(array, kind="co2", sign="uptake").values == near(-0.1)
    with warned('sign="uptake"'):
        open_field(array, kind="co2")


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"path": grid(), "unit": "x"}, "Did you mean 'units'"),
        ({"path": grid(), "value": "1 kg C m-2"}, "exactly one"),
        ({"path": grid(), "sign": "uptake"}, "`sign` is for fluxes"),
        ({"path": grid(), "basis": "exchange"}, "`basis` is for the co2"),
        ({"path": grid(), "period": [2010, 2000]}, "first and a last year"),
        ({"path": grid(), "domain": {"lat": [-50, -40]}}, "outside the domain"),
        ({"path": xr.Dataset({"a": grid(), "b": grid()})}, "Choose one with `variable`"),
        ({"path": "nowhere/*.nc"}, "No file matches"),
        ({"add": ["1 Pg C", "1 kg C m-2"]}, "mix totals"),
        ({"value": 3}, "no units"),
    ],
)
def test_a_wrong_source_is_refused_with_its_mend(keys, phrase):
    with pytest.raises(GridrfError, match=phrase):
        open_field(kind="stock", **keys)


def test_a_fraction_on_amounts_per_cell_is_questioned():
    with warned("already count the cover"):
        open_field(grid(0.1, "Pg C"), kind="stock", fraction=0.5)
    assert total(open_field(grid(0.1, "Pg C"), kind="stock", fraction=1)) == near(10)
