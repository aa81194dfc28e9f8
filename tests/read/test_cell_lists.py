"""Unstructured meshes and reduced grids. All are made up."""

import shutil
import subprocess

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import gridrf
from builders import (
    CH4,
    GLOBE,
    STOCK,
    R,
    box_area,
    cli,
    grid,
    months,
    near,
    noise,
    recipe_file,
    saved,
    small_blocks,
    total,
)
from gridrf import GridrfError, open_field
from map_builders import icon, ugrid

BOXES = {
    "arctic": (80, 90, -180, 180),
    "quarter of the antarctic": (-90, -75, 20, 110),
    "dateline": (-20, 35, 170, 195),
    "small": (50.2, 50.9, 3.1, 4),
}


def stock(data, **keys):
    return open_field(data, kind="stock", **keys)


def listed(lon, lat, values=5.0, **bounds):
    coords = {"lon": ("cell", lon, {"units": "degrees_east"}), "lat": ("cell", lat, {"units": "degrees_north"})}
    variables = {name: (("cell", "corner"), each) for name, each in bounds.items()}
    return xr.Dataset({"v": ("cell", np.broadcast_to(values, len(lon)), {"units": STOCK}), **variables}, coords)


def reduced(counts=(8, 12, 18, 24, 24, 36, 36, 36, 36)):
    counts = [*counts, *counts[::-1]]
    lat = np.repeat(np.linspace(90, -90, 2 * len(counts) + 1)[1::2], counts)
    lon = np.concatenate([np.arange(count) * 360 / count for count in counts])
    return listed(lon.astype("float32"), lat.astype("float32"), np.abs(lat) / 10)


@pytest.mark.parametrize(("start", "fill"), [(0, -1), (1, 0), (1, 999_999)])
def test_ugrid_cells_have_the_areas_that_scipy_gives(tmp_path, start, fill):
    mesh, areas = ugrid(start=start, fill=fill)
    expected = mesh["v"].values @ areas * R**2 / 1e12
    path = saved(mesh, tmp_path / "mesh.nc")
    assert total(stock(path)) == near(expected)
    assert total(stock(xr.load_dataset(path))) == near(expected)
    mesh["mesh"].attrs["face_dimension"] = "n_face"
    assert total(stock(mesh.transpose("n_max", ...))) == near(expected)


@pytest.mark.parametrize(
    "make", [icon, lambda: ugrid()[0].assign(v=lambda mesh: mesh["v"].copy(data=np.full(300, 5.0)))]
)
def test_regions_and_domains_get_their_true_share_at_the_poles_and_the_dateline(make):
    boxes = {name: {"lat": box[:2], "lon": box[2:]} for name, box in BOXES.items()}
    expected = [5 * box_area(south, north, east - west) / 1e12 for south, north, west, east in BOXES.values()]
    field = stock(make())
    assert total(field) == near(5 * GLOBE / 1e12)
    assert total(field, {"boxes": boxes}, list(boxes)) == near(expected, 2e-3)
    assert [total(stock(make(), domain=box)) for box in boxes.values()] == near(expected, 2e-3)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([300, 4000]))
def test_the_order_of_cells_changes_no_regions_total(seed, cells):
    mesh = icon(lambda lon, lat: 5 + lat / 20 + lon / 400)
    shuffled = mesh.isel(ncells=np.random.default_rng(seed).permutation(mesh.sizes["ncells"]))
    with small_blocks(cells):
        ours, theirs = (
            gridrf.totals(stock(each), {"boxes": {"a": {"lat": [0, 50], "lon": [0, 99]}}}) for each in (shuffled, mesh)
        )
        assert ours.values == near(theirs.values)


def test_cells_that_are_far_apart_in_a_list_are_not_taken_for_neighbours():
    lon, lat = np.array([100.0, 134.0, -30.0, 100.2]), np.array([62.0, -25.0, 30.0, 62.0])
    mesh = listed(lon, lat, lon_bnds=lon[:, None] + [-0.05, 0.05, 0], lat_bnds=lat[:, None] + [-0.05, -0.05, 0.05])
    totals = gridrf.totals(stock(mesh), "countries").sel(region=["Russia", "Australia", "unassigned"])
    each = 5 * R**2 * np.radians(0.1) ** 2 / 2 * np.cos(np.radians(lat - 0.05)) / 1e12
    assert totals.values == near([each[0] + each[3], each[1], each[2]], 1e-4)


def test_unused_corners_may_be_missing_or_repeated():
    lon = np.array([[0, 2, 2, 0], [2, 4, 2, np.nan], [4, 6, 5, 5]])
    lat = np.array([[50, 50, 52, 52], [50, 50, 52, np.nan], [50, 50, 53, 53]])
    sphere = pyproj.Geod(a=R, b=R)
    areas = [sphere.polygon_area_perimeter(x[x == x], y[y == y])[0] for x, y in zip(lon, lat, strict=True)]
    mesh = listed(np.nanmean(lon, 1), np.nanmean(lat, 1), [1.0, 2.0, 3.0], lon_bnds=lon, lat_bnds=lat)
    assert total(stock(mesh)) == near(np.dot(areas, [1, 2, 3]) / 1e12)


def test_a_projected_ugrid_mesh():
    mesh, _ = ugrid()
    x, y = np.array([0, 1, 1, 0, 2.0]) * 1e3 + 4.4e6, np.array([0, 0, 1, 1, 0.0]) * 1e3 + 3.4e6
    mesh = mesh[["mesh"]].assign(
        node_x=("n", x, {"units": "m"}),
        node_y=("n", y, {"units": "m"}),
        faces=(("face", "four"), [[0, 1, 2, 3], [1, 4, 2, -1]]),
        v=("face", [10.0, 40.0], {"units": STOCK, "mesh": "mesh", "grid_mapping": "crs"}),
        crs=((), 0, {"crs_wkt": pyproj.CRS(3035).to_wkt()}),
    )
    assert total(stock(mesh, earth="wgs84")) == near(30e6 / 1e12, 1e-5)


def test_a_mesh_with_time_members_a_fraction_and_an_outline(tmp_path):
    mesh = icon(0.01, units=CH4)
    for year in (2001, 2002):
        steps = mesh.assign(v=mesh["v"].expand_dims(time=months(f"{year}-01"), run=["a", "b"]))
        saved(steps, tmp_path / f"{year}.nc")
    keys = {"kind": "ch4", "fraction": grid(noise(0, 1), "1", lat=(45, 49), lon=(5, 11)), "domain": "Switzerland"}
    field = open_field(tmp_path / "*.nc", member_dim="run", **keys)
    assert total(field) == near(np.full((2, 2), total(open_field(value=f"0.01 {CH4}", **keys))), 1e-2)


def test_selected_cells_keep_their_areas_and_amounts_per_cell_their_sum():
    mesh, areas = ugrid()
    assert total(stock(mesh).isel(x=[7, 250, 3])) == near((mesh["v"].values * areas)[[7, 250, 3]].sum() * R**2 / 1e12)
    assert total(stock(mesh, units="Pg C")) == near(float(mesh["v"].sum()))


def test_a_mesh_of_labels_gives_regions():
    labels = icon(lambda lon, lat: 1.0 + (lat > 0), units="1")
    north = total(stock(labels.assign(v=(labels["v"] - 1).assign_attrs(units=STOCK))))
    regions = open_field(labels, kind="class")
    for ones in (
        icon(1.0),
        ugrid()[0].assign(v=lambda m: m["v"].copy(data=np.ones(300))),
        grid(1.0, lat=(-90, 90), lon=(0, 360), step=10),
    ):
        assert total(stock(ones), regions, "2") == near(north, 1e-3)


@pytest.mark.parametrize("ending", ["nc", "tif"])
def test_a_written_mesh_keeps_its_mass(tmp_path, ending):
    field = stock(icon(lambda lon, lat: 5 + lat / 20))
    assert total(stock(gridrf.write(field, tmp_path / f"out.{ending}"), variable="stock")) == near(total(field), 1e-6)


def test_a_run_writes_maps_and_pictures_of_a_mesh(tmp_path):
    path = saved(icon(lambda lon, lat: np.where(lat > 50, 20.0, np.nan)), tmp_path / "icon.nc")
    assert "a mesh of 796 cells" in cli("inspect", path).output
    cli("run", recipe_file(tmp_path, inputs={"stock": path}), "-o", tmp_path / "out")
    assert (tmp_path / "out/map.png").exists()
    with xr.open_dataset(tmp_path / "out/forcing.nc") as maps:
        assert float((maps["rf_stock"] * maps["cell_area"]).sum()) == near(
            total(gridrf.acme(stock(path))["rf_stock"]), 1e-6
        )


@pytest.mark.skipif(not shutil.which("cdo"), reason="needs CDO")
def test_an_icosahedral_grid_of_cdo_has_cdos_areas(tmp_path):
    subprocess.run(
        ["cdo", "-s", "-f", "nc", "setgridtype,unstructured", "-random,gme6", tmp_path / "in.nc"], check=True
    )
    subprocess.run(["cdo", "-s", "gridarea", tmp_path / "in.nc", tmp_path / "areas.nc"], check=True)
    values, areas = (xr.load_dataset(tmp_path / name) for name in ("in.nc", "areas.nc"))
    expected = values["random"].values @ areas["cell_area"].values
    assert total(stock(tmp_path / "in.nc", variable="random", units=STOCK)) == near(expected / 1e12, 1e-5)


@pytest.mark.parametrize("counts", [(8, 12, 18, 24, 24, 36, 36, 36, 36), (8, 16, 32, 32, 32, 32, 32, 32, 32)])
def test_a_reduced_grid_is_read_by_its_rows(counts):
    south = np.arange(0, 90, 10)
    assert total(stock(reduced(counts))) == near(2 * box_area(south, south + 10) @ (0.5 + south / 10) / 1e12, 1e-6)
    arctic = stock(reduced(counts), domain={"lat": [80, 90], "lon": [10, 20]})
    assert total(arctic) == near(8.5 * box_area(80, 90, 10) / 1e12, 1e-6)


def test_a_list_of_a_grids_own_cells_is_still_put_back_on_it():
    lon, lat = (each.ravel()[3:] for each in np.meshgrid(np.arange(0.5, 10), np.arange(50.5, 60)))
    for half in (0.5, 0.25):
        field = stock(listed(lon, lat, lon_bnds=lon[:, None] + [-half, half], lat_bnds=lat[:, None] + [-half, half]))
        assert ("lat" in field.dims) == (half == 0.5)
        assert total(field) == near(5 * box_area(lat - half, lat + half, 2 * half).sum() / 1e12)


@pytest.mark.parametrize("seed", range(5))
def test_scattered_land_points_are_not_taken_for_a_reduced_grid(seed):
    lon, lat = (each.ravel() for each in np.meshgrid(np.arange(0.5, 60), np.arange(30.5, 70)))
    land = np.random.default_rng(seed).random(lon.size) < 0.25
    assert total(stock(listed(lon[land], lat[land]))) == near(
        5 * box_area(lat[land] - 0.5, lat[land] + 0.5, 1).sum() / 1e12
    )


def _on_nodes():
    mesh = ugrid()[0]
    return mesh.assign(v=("n_node", mesh["node_y"].values, {"units": STOCK, "mesh": "mesh", "location": "node"}))


def _crossed():
    lon = np.arange(10.0)
    return listed(lon, lon + 50, lon_bnds=lon[:, None] + [-1, 1, -1, 1], lat_bnds=lon[:, None] + [49, 49, 51, 51])


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (_on_nodes, "on the nodes of a mesh"),
        (_crossed, "do not go round"),
        (lambda: icon()["v"], "whole Dataset"),
        (lambda: icon()["v"].drop_vars(["clon", "clat"]), "cdo setgrid"),
        (lambda: icon().isel(ncells=[*range(796), 5, 6]), "2 of its cells repeat"),
        (
            lambda: icon().assign_coords(clon=lambda m: m["clon"].drop_attrs(), clat=lambda m: m["clat"].drop_attrs()),
            "radians or in degrees",
        ),
        (
            lambda: icon().assign(
                clon_bnds=lambda m: m["clon_bnds"].variable[::-1], clat_bnds=lambda m: m["clat_bnds"].variable[::-1]
            ),
            "miss their centres",
        ),
        (
            lambda: ugrid(start=1, fill=0)[0].assign(faces=lambda m: m["faces"].assign_attrs(start_index=0)),
            "start_index",
        ),
        (lambda: reduced().isel(cell=np.arange(460) % 7 > 0), "reduced grid"),
    ],
)
def test_a_mesh_whose_areas_are_not_known_is_refused(make, said):
    with pytest.raises(GridrfError, match=said):
        stock(make(), variable="v")
