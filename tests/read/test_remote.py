import gzip
import os
import shutil
import time
import traceback
import zipfile
from email.utils import formatdate
from types import SimpleNamespace

import geopandas
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gridrf
from builders import CH4, STOCK, by_hand, cli, grid, months, near, noise, raster, recipe_file, saved, total, warned
from gridrf.credentials import shown_address, without_credentials
from gridrf.read.fetch.remote import failures
from servers import repository, serving

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

MAP = grid(noise(1, 50), lat=(40, 72), lon=(-180, 180), step=0.25).astype("float32")
FLUX = grid(noise(0.001, 0.01), CH4, lat=(40, 72), lon=(-180, 180), step=1)
SMALL = {"lat": [60.1, 65], "lon": [20, 30.2]}
SECRET = "s3cr3t"


def cog(path, values=MAP.values[::-1], crs="EPSG:4326", transform=(0.25, 0, -180, 0, -0.25, 72), **options):
    return raster(path, values, crs, transform, {"units": STOCK}, driver="COG", blocksize=128, **options)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published") / "bucket"
    folder.mkdir()
    saved(MAP, folder / "stock.nc")
    saved(FLUX, folder / "ch4 flux.nc")
    cog(folder / "stock.tif")
    MAP.to_zarr(folder / "v3.zarr", encoding={"v": {"chunks": (32, 96)}})
    MAP.to_zarr(folder / "v2.zarr", encoding={"v": {"chunks": (32, 96)}}, zarr_format=2)
    MAP.to_zarr(folder / "plain", encoding={"v": {"chunks": (32, 96)}}, consolidated=False)
    MAP.to_zarr(folder / "shards.zarr", encoding={"v": {"chunks": (32, 96), "shards": (128, 480)}})
    shapes = [shapely.box(0, 50, 25, 70), shapely.box(25, 50, 60, 70)]
    geopandas.GeoDataFrame({"name": ["väst", "öst"]}, geometry=shapes, crs=4326).to_file(folder / "halves.shp")
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for file in (folder / "stock.nc", *folder.glob("halves.*"), *(folder / "v3.zarr").rglob("*")):
            archive.write(file, f"data/{file.relative_to(folder)}")
    shutil.make_archive(folder / "store.zarr", "zip", folder / "v2.zarr")
    return folder


@pytest.fixture
def server(published, tmp_path, monkeypatch):
    monkeypatch.setattr(failures, "PAUSES", (0, 0, 0, 0))
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path / "cache"))
    with serving(published.parent) as running:
        monkeypatch.setenv("AWS_ENDPOINT_URL", running.url)
        running.base = f"{running.url}/bucket"
        yield running


def stock(path, **keys):
    return total(gridrf.open_field(path, kind="stock", **keys))


GRIDS = ["stock.nc", "stock.tif", "v3.zarr", "v2.zarr/", "plain", "shards.zarr"]


@pytest.mark.parametrize("name", [*GRIDS, "all.zip/data/stock.nc", "all.zip/data/v3.zarr", "store.zarr.zip"])
@pytest.mark.parametrize("in_bucket", [False, True])
def test_each_format_gives_its_total_though_every_first_transfer_is_cut(server, name, in_bucket):
    server.fault = lambda path, count: "cut" if count == 1 else None
    assert stock(f"{'s3://bucket' if in_bucket else server.base}/{name}") == near(by_hand(MAP) / 1e12, 1e-7)
    assert server.logins == {None}


@pytest.mark.parametrize("name", GRIDS)
def test_a_server_without_ranges_heads_or_versions(server, name):
    server.ranges = server.heads = server.versions = False
    assert stock(f"{server.base}/{name}", domain=SMALL) == near(stock(MAP, domain=SMALL))


@pytest.mark.parametrize("scheduler", ["threads", "local"])
def test_a_recipe_gives_the_totals_of_local_files_though_connections_drop(server, published, scheduler):
    def totals(base, **options):
        inputs = {"stock": {"members": {name: f"{base}/{name}" for name in GRIDS[:3]}}, "ch4": f"{base}/ch4 flux.nc"}
        return gridrf.run({"inputs": inputs, "regions": f"{base}/halves.shp", "domain": SMALL}, **options).totals

    server.fault = lambda path, count: {1: "drop", 2: "cut", 4: 503, 7: "cut"}.get(count)
    xr.testing.assert_allclose(totals(server.base, scheduler=scheduler, workers=2), totals(published), 1e-12, 0)


@pytest.mark.parametrize("name", GRIDS[1:])
@pytest.mark.parametrize("domain", [SMALL, {"lat": [60, 65], "lon": [175, -175]}, "Estonia"])
def test_only_what_the_domain_needs_is_fetched(server, name, domain):
    assert stock(f"{server.base}/{name}", domain=domain) == near(stock(MAP, domain=domain))
    assert server.sent < MAP.nbytes / 4


def test_of_a_projected_raster_too(server, published):
    values = np.random.default_rng(0).uniform(1, 50, (1024, 1024)).astype("float32")
    path = cog(published / "polar.tif", values, "EPSG:3413", (7000, 0, -3584e3, 0, -7000, 3584e3))
    assert stock(f"{server.base}/polar.tif", domain=SMALL) == near(stock(path, domain=SMALL), 1e-7)
    assert server.sent < values.nbytes / 8


@given(
    interleave=st.sampled_from(["band", "pixel"]),
    bigtiff=st.sampled_from(["yes", "no"]),
    blank=st.sampled_from(["mask", "nodata"]),
    west=st.integers(-170, 100),
    south=st.integers(41, 65),
)
def test_any_window_of_a_tiled_tiff_has_the_values_of_the_file(
    tmp_path_factory, interleave, bigtiff, blank, west, south
):
    folder, values = tmp_path_factory.mktemp("tiff"), np.stack([MAP.values[::-1] * k for k in (1, 2)])
    values[:, 30:70, 200:900] = -1
    layout = {"tiled": True, "blockxsize": 64, "blockysize": 32, "interleave": interleave, "bigtiff": bigtiff}
    path = raster(folder / "a.tif", values, transform=(0.25, 0, -180, 0, -0.25, 72), compress="deflate", **layout)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as file:  # the tags move to the end
        file.scales = (0.5, 0.25)
        if blank == "mask":
            file.write_mask(values[0] > 0)
        else:
            file.nodata = -1
    keys = {"variable": "band_2", "units": STOCK, "domain": {"lat": [south, south + 6], "lon": [west, west + 40]}}
    with serving(folder) as running:
        found = gridrf.open_field(f"{running.url}/a.tif", kind="stock", **keys).values
    np.testing.assert_array_equal(found, gridrf.open_field(path, kind="stock", **keys).values)
    assert running.sent < path.stat().st_size / 2


def test_what_a_sidecar_file_says_counts(server, published):
    path = cog(published / "scaled.tif")
    band = '<PAMRasterBand band="1"><Scale>0.1</Scale></PAMRasterBand>'
    (published / "scaled.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert stock(f"{server.base}/{path.name}") == near(by_hand(MAP) / 1e13, 1e-7)


@pytest.mark.parametrize("versions", [True, False])
def test_a_file_is_downloaded_again_when_it_has_changed(server, published, versions):
    server.versions = versions
    for value in (1.0, 1.0, 2.0):
        if value == 2 or not server.gets:
            saved(grid(value), published / "changing.nc")
        assert stock(f"{server.base}/changing.nc") == near(by_hand(grid(value)) / 1e12)
    assert len(server.gets) == (2 if versions else 3)


def test_a_raster_that_changes_while_it_is_open_is_refused(server, published):
    path = cog(published / "moving.tif")
    field = gridrf.open_field(f"{server.base}/moving.tif", kind="stock")
    os.utime(path, (1, 1))
    with pytest.raises(gridrf.GridrfError, match="has changed on its server"):
        total(field)


def test_without_a_network_the_last_copy_serves_with_a_warning(server):
    expected = stock(f"{server.base}/stock.nc")
    server.heads, server.fault = False, lambda path, count: "drop"
    with warned("the copy from an earlier download"):
        assert stock(f"{server.base}/stock.nc") == expected


@pytest.mark.parametrize("name", ["stock.nc", "stock.tif", "v3.zarr", "v2.zarr"])
@pytest.mark.parametrize("fault", ["cut", "drop", 503, 403])
def test_a_transfer_that_keeps_failing_is_an_error_and_leaves_nothing(server, name, fault):
    def in_the_values(path, count):
        return path.endswith((".nc", "v/c/1/3", "v/1.3")) or (path.endswith(".tif") and count > 1)

    server.ranges = name != "stock.nc"
    server.fault = lambda path, count: fault if in_the_values(path, count) else None
    with pytest.raises(gridrf.GridrfError, match="refuses" if fault == 403 else "after 5 tries"):
        stock(f"{server.base}/{name}")
    assert max(map(server.gets.count, server.gets)) <= 6
    server.fault = lambda path, count: None
    assert stock(f"{server.base}/{name}") == near(by_hand(MAP) / 1e12, 1e-7)


def test_a_cut_download_goes_on_where_it_stopped(server, published):
    server.fault = lambda path, count: "cut" if count == 1 else None
    stock(f"{server.base}/stock.nc")
    assert server.sent < 1.2 * (published / "stock.nc").stat().st_size


@pytest.mark.parametrize(
    ("name", "setting", "phrase"),
    [
        ("absent.nc", {}, "There is no file at"),
        ("stock.nc", {"fault": lambda path, count: "page"}, "gives a web page"),
        ("stock.tif", {"fault": lambda path, count: "page"}, "gives a web page"),
        ("stock.nc", {"lengths": False, "ranges": False}, "does not say how long"),
        ("plain", {"listings": False}, "consolidate_metadata"),
        ("*.nc", {}, "List the addresses"),
        ("stock.nc?HIDDEN", {}, "Put it back"),
    ],
)
def test_what_cannot_be_read_names_its_cause(server, name, setting, phrase):
    vars(server).update(setting)
    with pytest.raises(gridrf.GridrfError, match=phrase):
        stock(f"{server.base}/{name}")


@pytest.mark.parametrize("name", ["stock.nc", "stock.tif", "v3.zarr"])
@pytest.mark.parametrize(
    "setting", [{"gzips": True}, {"heads": False, "refusal": 404}, {"heads": False, "refusal": 500}, {"absence": 403}]
)
def test_servers_with_odd_habits(server, name, setting):
    vars(server).update(setting, listings=False, fault=lambda path, count: "cut" if count == 2 else None)
    assert stock(f"{server.base}/{name}", domain=SMALL) == near(stock(MAP, domain=SMALL))


def test_a_date_that_is_the_time_of_each_request_is_no_change(server):
    server.dates_are_now = True
    server.fault = lambda path, count: time.sleep(1) if count == 1 else None
    assert stock(f"{server.base}/stock.nc") == near(by_hand(MAP) / 1e12, 1e-7)


def test_chunks_that_are_refused_as_absent_ones_are_count_as_empty_with_a_warning(server, published):
    sparse = MAP.where(MAP.lon > 0)
    sparse.to_zarr(published / "sparse.zarr", encoding={"v": {"chunks": (128, 720)}})
    server.absence = 403
    with warned("refuses some chunks of 'v'"):
        assert stock(f"{server.base}/sparse.zarr") == near(by_hand(sparse) / 1e12, 1e-7)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_group_inside_a_consolidated_store(server, published, zarr_format):
    grid(2.0).to_zarr(published / f"tree{zarr_format}.zarr", group="peat/2020", zarr_format=zarr_format)
    server.listings = False
    assert stock(f"{server.base}/tree{zarr_format}.zarr/peat/2020") == near(by_hand(grid(2.0)) / 1e12)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("e.dat", {"driver": "ENVI", "suffix": "ADD"}),
        ("i.rst", {"driver": "RST"}),
        ("r.grd", {"driver": "RRASTER"}),
        ("s.sdat", {"driver": "SAGA"}),
        ("v.vrt", {"driver": "VRT"}),
        ("g.asc.gz", {"driver": "AAIGrid"}),
    ],
)
def test_a_file_comes_with_those_that_it_needs(server, published, name, options):
    (published / "tiles").mkdir(exist_ok=True)
    tile = raster(published / "tiles/a b.tif", np.full((10, 10), 3, "float32"))
    rasterio.shutil.copy(tile, plain := published / name.removesuffix(".gz"), **options)
    if name.endswith(".gz"):
        (published / name).write_bytes(gzip.compress(plain.read_bytes()))
    assert stock(f"{server.base}/{name}", units=STOCK) == near(by_hand(grid(3.0)) / 1e12)


@pytest.mark.parametrize(
    "path", ["api/files/all.zip/content/data/stock.nc", "files/123/data/stock.nc", "files/123/stock*.nc", "files/7"]
)
def test_an_archive_behind_the_address_of_an_api_also_when_the_server_is_gone(published, tmp_path, monkeypatch, path):
    with repository(tmp_path, monkeypatch) as server:
        server.answers["/api/files/all.zip/content"] = server.answers["/signed/all.zip"] = published / "all.zip"
        server.answers["/api/files/all.zip"] = (200, b'{"key": "all.zip"}')
        server.answers["/files/123"] = (302, b"", {"Location": "/signed/all.zip"})
        server.answers["/files/7"] = published / "store.zarr.zip"
        assert stock(f"{server.url}/{path}") == near(by_hand(MAP) / 1e12, 1e-7)
    with warned("the copy from an earlier download"):
        assert stock(f"{server.url}/{path}") == near(by_hand(MAP) / 1e12, 1e-7)


@pytest.mark.parametrize("as_date", [False, True])
def test_a_busy_server_gets_the_pause_that_it_asks_for_up_to_a_limit(server, monkeypatch, as_date):
    pauses = []
    monkeypatch.setattr(failures, "time", SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic))
    server.retry_after = formatdate(time.time() + 50, usegmt=True) if as_date else "50"
    server.fault = lambda path, count: 429 if count in (1, 2, 3, 4) else None
    with pytest.raises(gridrf.GridrfError, match="waits at most 120 s"):
        stock(f"{server.base}/stock.nc")
    assert stock(f"{server.base}/stock.nc") == near(by_hand(MAP) / 1e12, 1e-7)
    assert pauses == pytest.approx([50] * 3, abs=0 if not as_date else 10)


def test_fetch_takes_tiled_rasters_whole_and_says_what_stays_on_the_server(published, tmp_path, monkeypatch):
    with repository(tmp_path, monkeypatch) as server:
        server.folder = published
        tiff, store = (f"{server.url}/{name}" for name in ("stock.tif", "v3.zarr"))
        fetched = cli("fetch", recipe_file(tmp_path, inputs={"stock": {"members": {"a": tiff, "b": store}}}))
    assert "v3.zarr is a Zarr store, which stays on its server" in fetched.stderr
    with warned("the copy from an earlier download"):
        assert stock(tiff) == near(by_hand(MAP) / 1e12, 1e-7)


def test_a_glob_in_a_bucket_is_a_series_in_time(server, published):
    flux = grid(noise(0.001, 0.01), CH4, time=months(count=12))
    for month in range(12):
        saved(flux[month : month + 1], published / f"month-{month + 1}.nc")
    found = gridrf.open_field("s3://bucket/month-*.nc", kind="ch4")
    assert total(found) == near(total(gridrf.open_field(flux, kind="ch4")))


@pytest.mark.parametrize("status", [400, 401, 403])
def test_a_bucket_that_needs_a_login_says_how_to_give_one(server, status):
    server.login, server.refusal = "made:up", status
    with pytest.raises(gridrf.GridrfError, match=r"refuses s3://bucket/stock.tif. Set AWS_PROFILE"):
        stock("s3://bucket/stock.tif")


def test_a_bucket_gets_the_users_keys_and_no_service_is_asked_for_any(server, published, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "false")
    monkeypatch.setenv("AWS_DEFAULTS_MODE", "auto")
    with serving(published) as service:
        service.is_asked = False
        service.verify_request = lambda *request: setattr(service, "is_asked", True)
        monkeypatch.setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", service.url)
        monkeypatch.setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", service.url)
        stock("s3://bucket/stock.tif")
        assert server.logins == {None}
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "made-up-key")
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
        stock("s3://bucket/stock.tif")
    assert any("made-up-key" in str(login) for login in server.logins)
    assert not service.is_asked


def with_secrets(server, name):
    server.login, server.token = f"anna:{SECRET}/@1", f"{SECRET}2"
    return f"{server.base}/{name}?token={server.token}".replace("://", f"://{server.login}@")


def test_credentials_reach_no_output(server, tmp_path):
    stocks = {name: with_secrets(server, name) for name in ("stock.tif", "v3.zarr", "all.zip/data/stock.nc")}
    inputs = {"stock": {"members": stocks}, "ch4": with_secrets(server, "ch4%20flux.nc")}
    recipe = recipe_file(tmp_path, inputs=inputs, regions=with_secrets(server, "halves.shp"), domain=SMALL)
    runs = [
        cli("run", recipe, "-o", tmp_path / "out"),
        cli("check", recipe),
        cli("inspect", stocks["stock.tif"]),
        cli("new", "--stock", stocks["v3.zarr"]),
    ]
    assert [run.exit_code for run in runs] == [0] * 4
    assert "Downloading ch4 flux.nc" in runs[0].stderr
    assert not any(SECRET in run.output for run in runs)
    assert f"{server.base}/stock.tif?HIDDEN" in (tmp_path / "out/provenance.json").read_text()
    for file in tmp_path.glob("*/**/*"):
        assert SECRET not in str(file)
        assert file.is_dir() or SECRET.encode() not in file.read_bytes()
    assert SECRET not in str(xr.load_dataset(tmp_path / "out/forcing.nc").attrs)


@pytest.mark.parametrize("fault", ["drop", 403, 500, "page"])
@pytest.mark.parametrize("name", ["stock.nc", "stock.tif", "v3.zarr", "absent.nc"])
def test_credentials_reach_no_message(server, name, fault):
    server.fault = lambda path, count: fault
    with pytest.raises(gridrf.GridrfError) as failure:
        stock(with_secrets(server, name))
    assert SECRET not in "".join(traceback.format_exception(failure.value))


@pytest.mark.parametrize("key", ["inputs", "method", "grid", "maps", "earth", "uncertainty"])
def test_nor_one_about_a_recipe(server, key):
    address = f"http://{'a' * 44}:{SECRET}{'b' * 20}@127.0.0.1:{server.server_port}/x.nc"
    with pytest.raises(gridrf.GridrfError) as failure:
        gridrf.run({"inputs": {"stock": MAP}, key: address})
    assert SECRET not in str(failure.value)


def test_addresses_as_they_are_shown():
    assert shown_address("https://me@work:p w?#@example.org:81/a@b.nc?download=1") == (
        "https://example.org:81/a@b.nc?download=1"
    )
    assert shown_address("s3://bucket/ch4_20??.nc") == "s3://bucket/ch4_20??.nc"
    assert without_credentials("See 'https://example.org/a?k=1'.") == "See 'https://example.org/a?HIDDEN'."


@pytest.mark.parametrize("name", ["stock.nc", "stock.tif", "all.zip/data/stock.nc"])
def test_after_fetch_a_strict_run_that_is_told_to_stay_offline_asks_no_server(server, tmp_path, monkeypatch, name):
    recipe = tmp_path / "recipe.yaml"
    recipe.write_text(f"inputs: {{stock: '{server.base}/{name}'}}\nmaps: false\n")
    assert "GRIDRF_OFFLINE=1" in cli("fetch", recipe).output
    monkeypatch.setenv("GRIDRF_OFFLINE", "1")
    server.requests.clear()
    assert cli("run", recipe, "--strict", "-o", tmp_path / "out").exit_code == 0
    assert stock(f"{server.base}/{name}") == near(total(gridrf.open_field(MAP, kind="stock")))
    with pytest.raises(gridrf.GridrfError, match="not in the cache, and GRIDRF_OFFLINE"):
        stock(f"{server.base}/v3.zarr")
    assert not server.requests
