"""Carbon from depth, bulk density and carbon content. All maps are made up."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import gridrf
from builders import box_area, by_hand, grid, near, no_compute, noise, raster, small_blocks, total, warned
from gridrf import GridrfError, open_field

USUAL = {"bulk_density": "0.1 g cm-3", "carbon_content": "50 %"}
SIZES = {"depth": (0.5, 5, "m"), "bulk_density": (50, 200, "kg m-3"), "carbon_content": (0.3, 0.55, "kg kg-1")}


def stock(**keys):
    return open_field(kind="stock", **{**USUAL, **keys})


@pytest.mark.parametrize(
    "keys",
    [
        {"depth": "2 m"},
        {"depth": "200 cm", "bulk_density": "100 kg m-3", "carbon_content": 0.5},
        {"depth": {"value": 2, "units": "m"}, "bulk_density": "0.1 Mg m-3", "carbon_content": "500 g C kg-1"},
        {"depth": "2000 mm", "bulk_density": "10 cg/cm³", "carbon_content": "5000 dg/kg"},
    ],
)
def test_two_metres_of_usual_peat_hold_100_kg_m2(keys):
    assert float(stock(**keys)) == near(100)


@given(st.lists(st.sampled_from([0.5, 1, 1.25, 2, 2.5]), min_size=3, max_size=3), st.sampled_from([30, 4000]))
def test_the_product_comes_before_any_averaging(steps, cells):
    maps = {
        name: grid(noise(low, high, seed), units, step=step)
        for seed, (step, (name, (low, high, units))) in enumerate(zip(steps, SIZES.items(), strict=True))
    }
    for each in maps.values():
        each[0, 0] = np.nan
    fine = np.prod(
        [
            np.kron(each.values, np.ones((round(4 * step),) * 2))
            for each, step in zip(maps.values(), steps, strict=True)
        ],
        0,
    )
    with small_blocks(cells):
        with no_compute():
            field = stock(**{name: {"path": each, "blank": "zero"} for name, each in maps.items()})
        assert total(field) == near(by_hand(grid(fine, step=0.25)) / 1e12)


def projected(path, values, size, crs="EPSG:3035", corner=(4.4e6, 3.4e6)):
    return raster(path, np.asarray(values, float), crs, (size, 0, corner[0], 0, -size, corner[1]))


def test_projected_grids_with_one_patchy_mask_lose_nothing(tmp_path):
    depth = np.where(np.random.default_rng(0).random((12, 12)) < 0.5, noise(1, 4)((12, 12)), np.nan)
    density = noise(60, 150)((3, 3))
    field = stock(
        depth={"path": projected(tmp_path / "d.tif", depth, 10), "units": "m"},
        bulk_density={"path": projected(tmp_path / "b.tif", density, 40), "units": "kg m-3"},
        carbon_content={"path": projected(tmp_path / "c.tif", 0 * depth + 45, 10), "units": "%"},
    )
    assert total(field) == near(np.nansum(depth * np.kron(density, np.ones((4, 4)))) * 0.45 * 100 / 1e12, 1e-6)


@pytest.mark.parametrize("domain", [None, {"lat": [53.55, 53.7], "lon": [11.3, 11.5]}])
def test_a_local_survey_takes_its_density_from_a_global_map(tmp_path, domain):
    depth = {"path": projected(tmp_path / "d.tif", noise(1, 4)((30, 30)), 1000), "units": "m"}
    density = grid(100.0, "kg m-3", lat=(-90, 90), lon=(-180, 180), step=0.2)
    density = density.where(density.lon < 11.4, 200.0)
    sides = {"boxes": {"west": {"lon": [0, 11.4]}, "east": {"lon": [11.4, 20]}}}
    with small_blocks(300):
        even = gridrf.totals(stock(depth=depth, domain=domain), sides).sel(region=["west", "east"]).values
        field = stock(depth=depth, bulk_density=density, domain=domain)
        assert even.min() > 0.2 * even.max()
        assert field.shape == (30, 30)
        assert total(field) == near(even @ [1, 2], 1e-5)


def test_grids_in_two_projections(tmp_path):
    depth = noise(1, 4)((20, 20))
    density = projected(tmp_path / "b.tif", np.full((30, 30), 120), 10_000, "EPSG:25832", (5e5, 6.1e6))
    field = stock(
        depth={"path": projected(tmp_path / "d.tif", depth, 1000), "units": "m"},
        bulk_density={"path": density, "units": "kg m-3"},
    )
    assert total(field) == near(depth.sum() * 60 * 1e6 / 1e12, 1e-4)


def test_polygons_and_rasters_together():
    sites = gpd.GeoDataFrame(
        {"depth_cm": [100, 300]}, geometry=[shapely.box(1, 51, 2.5, 52), shapely.box(6, 55, 7, 56)], crs=4326
    )
    density = grid(np.where(np.arange(10) < 2, 100.0, 200.0), "kg m-3")
    content = grid(np.where(np.arange(10) < 2, 50.0, 30.0), "%")
    field = stock(depth={"path": sites, "variable": "depth_cm"}, bulk_density=density, carbon_content=content)
    by_sphere = box_area(51, 52, 1) * 50 + box_area(51, 52, 0.5) * 60 + box_area(55, 56, 1) * 180
    assert total(field) == near(by_sphere / 1e12, 6e-3)  # polygons are measured on the ellipsoid


def test_with_members_fraction_domain_and_regions():
    depth, cover = grid(noise(1, 4), "m"), grid(noise(0, 1, 1), "1", step=0.5)
    source = {
        "depth": depth,
        "carbon_content": "50 %",
        "fraction": cover,
        "members": {"light": {"bulk_density": "80 kg m-3"}, "dense": {"bulk_density": grid(120.0, "kg m-3", step=2)}},
    }
    plain = {"path": (depth * 40).assign_attrs(units="kg C m-2"), "fraction": cover}
    shared = {"domain": {"lat": [51.3, 54], "lon": [4, 9.5]}, "regions": "countries", "maps": False}
    ours, theirs = (gridrf.run({"inputs": {"stock": each}, **shared}).totals["stock"] for each in (source, plain))
    for member, factor in (("light", 1), ("dense", 1.5)):
        assert ours.sel(stock_member=member).values.ravel() == near(factor * theirs.values.ravel())


def test_members_of_one_factor():
    field = stock(depth={"members": {"low": grid(1.0, "m"), "high": grid(3.0, "m", step=2)}})
    assert total(field) == near(by_hand(grid(50.0)) / 1e12 * np.array([1, 3]))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"depth": grid(150.0, "m")}, "above 25 m"),
        ({"depth": grid(2.0, "cm")}, "implausibly small for a peat depth"),
        ({"bulk_density": grid(0.1, "kg m-3")}, "implausibly small for a dry bulk density"),
        ({"bulk_density": "100 g cm-3"}, "above 2000"),
        ({"bulk_density": "1 g cm-3"}, "500 kg C m-3"),
        ({"carbon_content": "95 %"}, "above 0.7"),
        ({"carbon_content": grid(50.0, "1")}, "above 0.7"),
        ({"carbon_content": "0.5 %"}, "implausibly small for a carbon content"),
        ({"bulk_density": grid(100.0, "kg m-3", lon=(0, 6))}, "40% of the peat"),
    ],
)
def test_an_implausible_factor_gets_a_warning(keys, said):
    with warned(said):
        total(stock(**{"depth": grid(2.0, "m"), **keys}))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"depth": 2}, "`depth` needs its units"),
        ({"bulk_density": 0.1}, "`bulk_density` needs its units"),
        ({"carbon_content": 50}, "`carbon_content` needs its units"),
        ({"carbon_content": None}, "needs `carbon_content`"),
        ({"depth": grid(2.0, None)}, "no units"),
        ({"bulk_density": "0.1 kg m-2"}, "cannot be read as dry bulk density"),
        ({"bulk_density": {"path": grid(99.0, "kg m-3", layer=[1, 2]), "sum_over": "layer"}}, "cannot be added up"),
        ({"kind": "ch4"}, "gives a stock"),
    ],
)
def test_a_factor_that_is_unclear_is_refused(keys, said):
    with pytest.raises(GridrfError, match=said):
        open_field(**{"kind": "stock", "depth": "2 m", **USUAL, **keys})
