import numpy as np
import pytest
import xarray_regrid  # noqa: F401  (registers the .regrid accessor)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridrf
from builders import CH4, box_area, by_hand, grid, near, noise, small_blocks, total, warned


def test_missing_cells_do_not_inflate_their_neighbours():
    cells = grid([[1.0, np.nan], [np.nan, np.nan]], lat=(0, 2), lon=(0, 2))
    assert gridrf.acme(cells, grid=2).stock.values.item() == near(box_area(0, 1, 1) / box_area(0, 2, 2))


def test_nine_amounts_add_up_in_one_cell():
    with warned():
        maps = gridrf.acme(grid(1.0, "kg C", lat=(60, 63), lon=(0, 3)), grid=3)
        assert (maps.stock * maps.cell_area).values == approx(np.array([[9.0]]))


def test_regridding_agrees_with_xarray_regrid():
    source, target = grid(noise(1, 99), lat=(48, 72), lon=(0, 24), step=0.75), grid(lat=(48, 72), lon=(0, 24), step=2)
    expected = source.regrid.conservative(target.to_dataset(), latitude_coord="lat")
    # xarray-regrid weighs the part of a cell by the area of the whole cell, which is exact only for nested rows.
    assert gridrf.acme(source, grid=2).stock.values == approx(expected.values, rel=3e-3)
    nested = grid(noise(1, 99), lat=(48, 72), lon=(0, 24), step=0.5)
    expected = nested.regrid.conservative(target.to_dataset(), latitude_coord="lat")
    assert gridrf.acme(nested, grid=2).stock.values == approx(expected.values, rel=1e-9)


@given(
    south=st.floats(-89, 40),
    west=st.floats(-200, 330),
    step=st.floats(0.3, 4),
    spacing=st.sampled_from([0.7, 1, 2.5, 7]),
    flips=st.tuples(st.sampled_from([1, -1]), st.sampled_from([1, -1])),
    missing=st.floats(0, 0.8),
    block=st.sampled_from([20, 10_000]),
)
def test_mass_is_conserved_for_any_grid_orientation_and_mask(south, west, step, spacing, flips, missing, block):
    array = grid(noise(1, 99), lat=(south, south + 11 * step), lon=(west, west + 9 * step), step=step)
    array = array.where(noise(0, 1, 1)(array.shape) >= missing).assign_attrs(array.attrs)
    with small_blocks(block):
        maps = gridrf.acme(array[:: flips[0], :: flips[1]], grid=spacing)
        assert float((maps.stock * maps.cell_area).sum()) == approx(by_hand(array), rel=1e-7)


def test_unlike_grids_meet_on_the_coarser_one_over_both_extents():
    stock, ch4 = grid(noise(1, 99), step=0.5), grid(noise(0, 0.02), CH4, lat=(56, 70), lon=(-6, 4), step=2)
    with warned("does not span the domain"):
        maps = gridrf.acme(stock, ch4).compute()
    assert dict(maps.sizes) == {"lat": 10, "lon": 8}
    assert total(maps.rf_total) == approx(-1.39e-15 * by_hand(stock) + 2.27e-12 * by_hand(ch4))
    assert np.isnan(maps.rf_total.sel(lat=69, lon=9))
    assert maps.rf_total.sel(lat=51, lon=9) == maps.rf_stock.sel(lat=51, lon=9)


def test_a_global_grid_centred_on_the_dateline_keeps_its_mass():
    array = grid(noise(1, 5), lat=(-90, 90), lon=(-5, 355), step=10)
    assert total(gridrf.acme(array, grid=4).stock) == approx(by_hand(array) / 1e12)


def test_too_fine_a_grid_is_refused_at_once():
    with pytest.raises(gridrf.GridrfError, match="coarser"):
        gridrf.acme(grid(), grid=1e-7)
