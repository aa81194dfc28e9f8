"""An array of one block is summed by NumPy, and a larger one by compiled kernels. Both must give the same."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from gridrf.field.block_sums import block_sums
from gridrf.grid.earth import SPHERE, WGS84
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.polygons import Regions
from gridrf.grid.shares import weights
from gridrf.lazy.missing import add_known
from gridrf.lazy.weighted_sums import weigh

seeds, types = st.integers(0, 2**31), st.sampled_from([np.float32, np.float64])


def with_blanks(random, shape, dtype):
    return np.where(random.random(shape) < random.random(), np.nan, random.normal(size=shape)).astype(dtype)


@given(seeds, types, st.booleans(), st.sampled_from([SPHERE, WGS84]))
def test_sums_over_regions_agree(seed, dtype, is_even, earth):
    random = np.random.default_rng(seed)
    lon = np.arange(31.0) if is_even else np.cumsum(random.uniform(0.2, 1.8, 31))
    grid = LatLonGrid(np.linspace(40, 60, 13), lon, earth)
    discs = shapely.buffer(shapely.points(random.uniform([0, 40], [30, 60], (4, 2))), random.uniform(0.1, 12, 4))
    found = weights(grid, Regions(list("abcd"), discs, np.arange(4), disjoint=False))
    values = with_blanks(random, (3, *grid.shape), dtype)
    small, large = (block_sums(values, found, regions=6, is_large=is_large) for is_large in (False, True))
    np.testing.assert_allclose(small, large, rtol=1e-12, atol=0.1)  # in m2, where a cell has 1e10
    areas = grid.row_areas()[:, None] * grid.widths()
    np.testing.assert_allclose(small[:, 0, 0], np.nansum(values * areas, axis=(1, 2)), rtol=1e-9, atol=100)


@pytest.mark.parametrize("is_large", [False, True])
@given(seed=seeds, dtype=types, axis=st.integers(0, 2))
def test_weighted_sums_skip_blanks_and_keep_weights_of_zero(is_large, seed, dtype, axis):
    random = np.random.default_rng(seed)
    values, is_term = with_blanks(random, (5, 5, 5), dtype), random.random((4, 5)) < 0.4
    factors = random.choice([0.0, 0.5, -2.0, np.nan], is_term.shape)
    matrix = sparse.csr_array((factors[is_term], np.nonzero(is_term)), shape=is_term.shape)
    terms = np.moveaxis(values, axis, -1)[..., None, :] * np.where(is_term, factors, np.nan)
    expected = np.where(np.isnan(terms).all(axis=-1), np.nan, np.nansum(terms, axis=-1))
    np.testing.assert_allclose(weigh(values, matrix, axis, is_large), np.moveaxis(expected, -1, axis), atol=1e-14)


@given(seeds, types, st.sampled_from([0, 1, 7, 40_000]))
def test_blanks_add_nothing_to_a_sum(seed, dtype, length):
    random = np.random.default_rng(seed)
    terms = [with_blanks(random, shape, dtype) for shape in ((2, length), (length,), (2, 1))]
    stacked = np.stack(np.broadcast_arrays(*terms))
    expected = np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))
    np.testing.assert_array_equal(add_known(*terms), expected, strict=True)
